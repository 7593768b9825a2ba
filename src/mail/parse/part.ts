import PostalMime from 'postal-mime'
import { fromUtf8, utf8 } from '../../lib/bytes.ts'
import type { Header } from '../types.ts'
import { CR, hasAt, isBlank, LF, nextLine } from './bytes.ts'
import { decodeText } from './charset.ts'

/** A mail, or one part of it. */
export interface Part {
  headers: Header[]
  /** Lower case, without parameters. */
  type: string
  /** Still in its transfer encoding, and a view of the raw mail rather than a copy. */
  body: Uint8Array
  /** Only the first of them were read. */
  hasTooManyHeaders: boolean
}

const HYPHEN = 0x2d
const FIELD_START = /^[!-9;-~]+[ \t]*:/
const MAX_HEADER_BYTES = 512 * 1024

/**
 * postal-mime is given only the headers. Given a whole mail it copies the input and every body
 * twice more, and decodes text by its label even where the label is wrong.
 */
export async function readPart(
  bytes: Uint8Array,
  defaultType = 'text/plain',
  maxHeaderBytes = MAX_HEADER_BYTES,
): Promise<Part> {
  const { headEnd, bodyStart } = findBody(bytes, maxHeaderBytes)
  const head = decodeHead(bytes.subarray(0, Math.min(headEnd, maxHeaderBytes)))
  const parsed = await PostalMime.parse(head, { maxHeadersSize: Number.MAX_SAFE_INTEGER })
  const headers = parsed.headers.map(({ key, value }) => ({ name: key.trim(), value }))
  const declared = /^"?([\w.+-]+\/[\w.+-]+)/.exec(headerValue(headers, 'content-type'))?.[1]
  return {
    headers,
    type: declared?.toLowerCase() ?? defaultType,
    body: bytes.subarray(bodyStart),
    hasTooManyHeaders: headEnd > maxHeaderBytes,
  }
}

export const headerValue = (headers: Header[], name: string): string =>
  headers.find((header) => header.name === name)?.value ?? ''

/** The first word of a header, in lower case: `base64`, say, or `attachment`. */
export const headerToken = (part: Part, name: string): string =>
  /[\w-]+/.exec(headerValue(part.headers, name))?.[0].toLowerCase() ?? ''

export const typeParameter = (part: Part, name: string): string | undefined =>
  findParameter(headerValue(part.headers, 'content-type'), name)

function findParameter(header: string, name: string): string | undefined {
  const parameters = header.matchAll(/[;\s]([\w-]+)(\*\d*\*?)? ?= ?(?:"([^"]*)"|([^;\s]*))/g)
  let joined: string | undefined
  for (const [, key, continued, quoted, bare] of parameters) {
    if (key?.toLowerCase() !== name) continue
    const value = quoted ?? bare ?? ''
    if (!continued) return value
    joined = (joined ?? '') + value.replace(/^[\w-]*'[\w-]*'/, '')
  }
  return joined
}

/** The headers end at a blank line or, where a mailer left that out, at the first line of prose. */
function findBody(bytes: Uint8Array, limit: number): { headEnd: number; bodyStart: number } {
  for (let at = 0; at < bytes.length; at = nextLine(bytes, at)) {
    if (endsLine(bytes, at)) return { headEnd: at, bodyStart: nextLine(bytes, at) }
    const isFolded = at > 0 && isBlank(bytes[at])
    if (!isFolded && !startsField(bytes, at)) return { headEnd: at, bodyStart: at }
    if (at > limit) return { headEnd: at, bodyStart: at }
  }
  return { headEnd: bytes.length, bodyStart: bytes.length }
}

export const startsField = (bytes: Uint8Array, at: number): boolean =>
  FIELD_START.test(fromUtf8(bytes.subarray(at, at + 100)))

function endsLine(bytes: Uint8Array, start: number): boolean {
  let at = start
  while (bytes[at] === CR) at++
  return at >= bytes.length || bytes[at] === LF
}

/** Raw 8-bit headers name no charset, but are nearly always in that of the body. */
function decodeHead(head: Uint8Array): string {
  const asUtf8 = fromUtf8(head)
  if (!asUtf8.includes('\ufffd') && !asUtf8.includes('\x1b')) return asUtf8
  const charset = findParameter(asUtf8, 'charset')
  const lines: string[] = []
  for (let at = 0; at < head.length; at = nextLine(head, at)) {
    lines.push(decodeText(head.subarray(at, nextLine(head, at)), charset))
  }
  return lines.join('')
}

/** The parts between the boundary lines. The last one may lack its closing line. */
export function* splitMultipart(body: Uint8Array, boundary: string): Generator<Uint8Array> {
  const delimiter = utf8(`--${boundary}`)
  let partStart: number | undefined
  for (let at = 0; at < body.length; at = nextLine(body, at)) {
    if (!hasAt(body, at, delimiter)) continue
    let after = at + delimiter.length
    const isLast = hasAt(body, after, [HYPHEN, HYPHEN])
    if (isLast) after += 2
    while (isBlank(body[after])) after++
    if (!endsLine(body, after)) continue
    if (partStart !== undefined) yield body.subarray(partStart, at - (body[at - 2] === CR ? 2 : 1))
    if (isLast) return
    partStart = nextLine(body, at)
  }
  if (partStart !== undefined) yield body.subarray(partStart)
}
