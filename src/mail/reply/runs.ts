import { integers, type Skeleton, startsWord } from './skeleton.ts'

/** Whole words that a reply has from `start` to `end`, and that we sent from `from` on. */
export interface Run {
  start: number
  end: number
  from: number
}

/** Fewer characters than this are the same by chance too often. */
export const MIN_RUN = 12
/** How many places with the same characters are tried. This bound keeps the time linear. */
const MAX_CANDIDATES = 32
const BASE = 31
const LEAVING = Number(BigInt.asIntN(32, BigInt(BASE) ** BigInt(MIN_RUN - 1)))

/**
 * Every stretch of the reply that we sent, in any order, taking the longest at each point.
 *
 * A diff would not do. Myers's algorithm takes time in proportion to the length times the number of
 * differences, which a writer chooses, and it finds a text once where a reply may quote it twice.
 */
export function findRuns(reply: Skeleton, sent: Skeleton): Run[] {
  const [ours, theirs] = [sent.codes, reply.codes]
  // With at most a quarter of the buckets taken, most places in a reply need no comparison.
  const shift = Math.max(10, Math.clz32(ours.length | 1) - 2)
  // Each bucket holds a place in what we sent, plus one, and `next` the one after it.
  const buckets = integers(2 ** (32 - shift))
  const next = hashesOf(ours)
  for (let at = next.length - 1; at >= 0; at--) {
    const bucket = (next[at] as number) >>> shift
    next[at] = buckets[bucket] as number
    buckets[bucket] = at + 1
  }

  const runs: Run[] = []
  const hashes = hashesOf(theirs)
  let cursor = 0
  let floor = 0
  for (let at = 0; at < hashes.length; at++) {
    let candidate = buckets[(hashes[at] as number) >>> shift] as number
    if (!candidate) continue
    let [start, end, offset] = [at, at, 0]
    // The first place tried is where the last run ended.
    for (let tries = 0, place = cursor; place >= 0 && tries <= MAX_CANDIDATES; tries++) {
      const ahead = sharedLength(theirs, at, ours, place)
      if (ahead >= MIN_RUN) {
        // The run before may have taken this one's first characters by chance.
        let back = 0
        while (at - back > floor && theirs[at - back - 1] === ours[place - back - 1]) back++
        const gain = back + ahead - (end - start)
        const isNearer = Math.abs(place - cursor) < Math.abs(at + offset - cursor)
        if (gain > 0 || (gain === 0 && isNearer))
          [start, end, offset] = [at - back, at + ahead, place - at]
      }
      place = candidate - 1
      candidate = next[place] ?? 0
    }
    if (start === end) continue

    floor = at
    at = end - 1
    const isBreak = (i: number): boolean => startsWord(reply, i) && startsWord(sent, i + offset)
    while (start < end && !isBreak(start)) start++
    while (start < end && !isBreak(end)) end--
    if (start < end) runs.push({ start, end, from: start + offset })
    cursor = end + offset
  }
  return runs
}

/** A rolling hash of the `MIN_RUN` codes from each place on. Its high bits are the mixed ones. */
function hashesOf(codes: Int32Array): Int32Array {
  const hashes = integers(Math.max(0, codes.length - MIN_RUN + 1))
  const { length } = hashes
  let hash = 0
  for (let at = 0; at < MIN_RUN - 1; at++) hash = (Math.imul(hash, BASE) + (codes[at] ?? 0)) | 0
  for (let at = 0; at < length; at++) {
    hash = (Math.imul(hash, BASE) + (codes[at + MIN_RUN - 1] as number)) | 0
    hashes[at] = Math.imul(hash, 0x9e3779b1)
    hash = (hash - Math.imul(codes[at] as number, LEAVING)) | 0
  }
  return hashes
}

function sharedLength(a: Int32Array, aFrom: number, b: Int32Array, bFrom: number): number {
  const most = Math.min(a.length - aFrom, b.length - bFrom)
  let length = 0
  while (length < most && a[aFrom + length] === b[bFrom + length]) length++
  return length
}
