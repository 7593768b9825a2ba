import * as fc from 'fast-check'
import { concat } from '../../src/lib/bytes.ts'

/** A sound file with a few bytes overwritten, put in, taken out or repeated, or with its end cut off. */
export function damaged(sound: Uint8Array) {
  const noise = fc.oneof(
    fc.uint8Array({ minLength: 1, maxLength: 6 }),
    // Lengths and counts at their extremes.
    fc.constantFrom(0, 0x7f, 0xff).map((byte) => new Uint8Array(4).fill(byte)),
  )
  const edit = fc.tuple(
    fc.constantFrom('write', 'write', 'write', 'insert', 'remove', 'repeat', 'cut'),
    fc.noBias(fc.nat(sound.length)),
    noise,
  )
  return fc.array(edit, { minLength: 1, maxLength: 4 }).map((edits) =>
    edits.reduce((bytes, [kind, at, extra]) => {
      const [before, after] = [bytes.subarray(0, at), bytes.subarray(at)]
      const rest = {
        write: [extra, after.subarray(extra.length)],
        insert: [extra, after],
        remove: [after.subarray(extra.length)],
        repeat: [after.subarray(0, extra[0]), after],
        cut: [],
      }
      return concat([before, ...rest[kind]])
    }, sound),
  )
}
