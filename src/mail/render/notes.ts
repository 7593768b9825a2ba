import { formatBytes, LIMITS } from '../../limits.ts'
import { cite, fill, type Sentence } from './sentence.ts'
import type { Wording } from './wording.ts'

export interface Losses {
  truncated: boolean
  omitted: { filename: string; reason: string }[]
}

/** What a reader should know about a message beyond its text. */
export const notesOn = ({ truncated, omitted }: Losses, wording: Wording): Sentence[] => [
  ...(truncated ? [fill(wording.truncated, { limit: formatBytes(LIMITS.textBytes) })] : []),
  ...omitted.map(({ filename, reason }) => fill(wording.omitted, { file: cite(filename), reason })),
]
