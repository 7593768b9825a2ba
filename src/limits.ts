const KIB = 1024
const MIB = 1024 * KIB

/** The stated limits. Each refusal names the one that was passed. */
export const LIMITS = {
  mailBytes: 25 * MIB,
  requestBytes: 40 * MIB,
  textBytes: 256 * KIB,
  participants: 100,
  aliases: 10,
  pastAddresses: 100,
  history: 1000,
  historyBytes: 8 * MIB,
  historyFiles: 500,
  /** Of a post that is reviewed, which has to be kept as one mail if it is held. */
  reviewedFileBytes: 20 * MIB,
  /** In seconds. */
  notifyDelay: 86_400,
  attachments: 50,
  messages: 10_000,
  subjectLength: 998,
  metadataKeys: 20,
  metadataBytes: 8 * KIB,
} as const

/** A byte count for people: "256 KiB", "1.5 MiB". */
export function formatBytes(bytes: number): string {
  if (bytes < KIB) return `${bytes} bytes`
  const [unit, name] = bytes < MIB ? [KIB, 'KiB'] : [MIB, 'MiB']
  return `${Number((bytes / unit).toFixed(1))} ${name}`
}
