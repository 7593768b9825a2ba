import { hasAt } from './bytes.ts'

const OID_PREFIX = [0x06, 0x09, 0x2a, 0x86, 0x48, 0x86, 0xf7, 0x0d, 0x01, 0x07]
const [DATA, SIGNED_DATA] = [1, 2]
const OCTET_STRING = 0x04
const CONSTRUCTED = 0x20
const EXPLICIT_CONTENT = 0xa0

interface Element {
  tag: number
  at: number
  start: number
  end: number
}

/** The MIME entity inside an opaque signature (RFC 5652), which is not checked. */
export function unwrapSignedData(der: Uint8Array): Uint8Array | undefined {
  const elements = walk(der)
  const isType = (element: Element | undefined, type: number): boolean =>
    element !== undefined && hasAt(der, element.at, [...OID_PREFIX, type])
  const next = (): Element | undefined => elements.next().value

  next()
  if (!isType(next(), SIGNED_DATA)) return undefined
  let element = next()
  while (element && !isType(element, DATA)) element = next()
  if (next()?.tag !== EXPLICIT_CONTENT) return undefined

  // Outlook streams the content as many short strings.
  const content = new Uint8Array(der.length)
  let length = 0
  for (const { tag, start, end } of elements) {
    if (tag === (OCTET_STRING | CONSTRUCTED)) continue
    if (tag !== OCTET_STRING) break
    content.set(der.subarray(start, end), length)
    length += end - start
  }
  return length ? content.subarray(0, length) : undefined
}

/** Every BER element in order, stepping into the constructed ones. */
function* walk(der: Uint8Array): Generator<Element, undefined> {
  for (let at = 0; at + 2 <= der.length; ) {
    const [tag = 0, size = 0] = der.subarray(at, at + 2)
    const start = at + 2 + (size > 0x80 ? size - 0x80 : 0)
    const length =
      size < 0x80 ? size : der.subarray(at + 2, start).reduce((sum, byte) => sum * 256 + byte, 0)
    if (start + length > der.length) return
    yield { tag, at, start, end: start + length }
    at = tag & CONSTRUCTED ? start : start + length
  }
}
