import { MultipartParseError, MultipartParser, MultipartPart } from '@remix-run/multipart-parser'
import { concat, fromUtf8, utf8 } from '../../lib/bytes.ts'
import { decodeText } from '../../mail/parse/charset.ts'
import { MalformedPayload } from './payload.ts'

export interface Field {
  name: string
  /** A view of the request's body. */
  content: Uint8Array
  filename?: string
  contentType?: string
}

export const MAX_FIELDS = 2000
const MAX_HEADER_BYTES = 8192

export function readMultipart(body: Uint8Array, boundary: string): Field[] {
  try {
    return splitParts(body, boundary).map((part) => toField(withUtf8Headers(part, body, boundary)))
  } catch (error) {
    if (!(error instanceof MultipartParseError)) throw error
    throw new MalformedPayload(`the multipart body cannot be read (${error.message})`)
  }
}

/**
 * Some providers always use the same boundary. A mail could hold fields of its own and then the
 * closing line, hiding the provider's true fields after it. So the form must end with the body.
 */
function splitParts(body: Uint8Array, boundary: string): MultipartPart[] {
  const parser = new MultipartParser(boundary, {
    maxHeaderSize: MAX_HEADER_BYTES,
    maxParts: MAX_FIELDS,
    maxFileSize: body.length,
    maxTotalSize: body.length,
  })
  const lastHyphen = body.findLastIndex((byte) => byte > 0x20)
  const parts = [...parser.write(body.subarray(0, lastHyphen))]
  const [last] = [...parser.write(body.subarray(lastHyphen))]
  parser.finish()
  if (!last) throw new MultipartParseError('Data after the closing boundary')
  return [...parts, last]
}

/** The parser throws on headers that are not UTF-8, and a file's name comes in the sender's charset. */
function withUtf8Headers(part: MultipartPart, body: Uint8Array, boundary: string): MultipartPart {
  try {
    void part.headers
    return part
  } catch {
    const end = (part.content[0]?.byteOffset ?? body.byteOffset) - body.byteOffset
    const before = body.subarray(Math.max(0, end - MAX_HEADER_BYTES), end)
    const start = before.findLastIndex(
      (_, at) => fromUtf8(before.subarray(at, at + boundary.length + 2)) === `--${boundary}`,
    )
    return new MultipartPart(utf8(decodeText(before.subarray(start))), part.content)
  }
}

// `part.bytes` would be a copy.
const toField = ({ name = '', content, filename, mediaType }: MultipartPart): Field => ({
  name,
  content: concat(content),
  filename,
  contentType: mediaType,
})
