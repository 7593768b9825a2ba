import { ascii, hasAt } from '../../parse/bytes.ts'

/** How a block of metadata starts, and how many printable characters follow it after a gap. */
interface Trace {
  start: Uint8Array
  gap: number
  printable: number
}

const trace = (start: string, printable = 0, gap = 0): Trace => ({
  start: ascii(start),
  gap,
  printable,
})

/** Each is long enough that compressed pixels spell it in fewer than one in 10,000 photos. */
const TRACES = [
  trace('Exif\0\0II'),
  trace('Exif\0\0MM'),
  trace('II*\0\x08\0\0\0'),
  trace('MM\0*\0\0\0\x08'),
  trace('<x:xmpmeta'),
  trace('<rdf:RDF'),
  trace('http://ns.adobe.com/x'),
  trace('Photoshop 3.0\0'),
  trace('8BIM\x04\x04'),
  trace('tEXt', 5),
  trace('iTXt', 5),
  trace('zTXt', 5),
]

/** A JPEG comment has so short a marker that a colour profile's tables can spell one. */
const COMMENT = trace('\xff\xfe', 8, 2)
const ALL_TRACES = [...TRACES, COMMENT]

/** Marks the first two bytes of each trace, so that most places cost one look-up. */
const OPENINGS = new Uint8Array(0x10000)
for (const { start } of ALL_TRACES) OPENINGS[((start[0] ?? 0) << 8) | (start[1] ?? 0)] = 1

const isPrintable = (byte: number): boolean => byte >= 0x20 && byte < 0x7f

/**
 * Whether EXIF, XMP, IPTC or PNG text starts anywhere in these bytes, or if asked a JPEG comment.
 */
export function hasTraceOfMetadata(bytes: Uint8Array, { withComments = false } = {}): boolean {
  const traces = withComments ? ALL_TRACES : TRACES
  for (let at = 0; at + 1 < bytes.length; at++) {
    const pair = ((bytes[at] ?? 0) << 8) | (bytes[at + 1] ?? 0)
    if (OPENINGS[pair] && startsTrace(traces, bytes, at)) return true
  }
  return false
}

const startsTrace = (traces: Trace[], bytes: Uint8Array, at: number): boolean =>
  traces.some(({ start, gap, printable }) => {
    if (!hasAt(bytes, at, start)) return false
    const textAt = at + start.length + gap
    for (let index = 0; index < printable; index++) {
      if (!isPrintable(bytes[textAt + index] ?? 0)) return false
    }
    return true
  })
