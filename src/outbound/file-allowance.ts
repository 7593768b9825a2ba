import { MINUTE } from '../lib/time.ts'

// Conversations' objects share an isolate's memory, and a mail takes several times the size of its
// files while it is sent. So they take turns at mails with large files.

const SMALL_BYTES = 128 * 1024
/** No further mail starts while those under way have this much in files. */
const FULL_BYTES = 2 * 1024 * 1024
/** An object that is killed never gives its share back. */
const SHARE_LAPSES = MINUTE
const POLL_MS = 50

const shares = new Set<{ bytes: number; taken: number }>()

function bytesInUse(): number {
  for (const share of shares) if (share.taken < Date.now() - SHARE_LAPSES) shares.delete(share)
  return shares.values().reduce((sum, { bytes }) => sum + bytes, 0)
}

/** Runs `send` once the isolate has room for a mail with this much in files. */
export async function withFileAllowance<T>(bytes: number, send: () => Promise<T>): Promise<T> {
  if (bytes < SMALL_BYTES) return send()
  // Polled, since a promise that belongs to another object may never settle.
  while (bytesInUse() >= FULL_BYTES) await scheduler.wait(POLL_MS)
  const share = { bytes, taken: Date.now() }
  shares.add(share)
  try {
    return await send()
  } finally {
    shares.delete(share)
  }
}
