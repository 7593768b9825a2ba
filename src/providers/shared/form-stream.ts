import type { Config } from '../../config/index.ts'
import { concat, fromUtf8 } from '../../lib/bytes.ts'
import { AMPERSAND, EQUALS, formOf, isUrlencoded, PERCENT, percentDecodeInPlace } from './form.ts'
import { MAX_FIELDS } from './multipart.ts'
import { MalformedPayload, OversizePayload, readBody } from './payload.ts'

/** More than Cloudflare lets into a Worker on any plan. */
const MAX_STREAM_BYTES = 512 * 1024 * 1024
const MAX_NAME_BYTES = 1000

/** Some bytes of a field's value. */
export interface FieldPiece {
  name: string
  isFirst: boolean
  content: Uint8Array
}

/** A form's fields, piece by piece. A URL-encoded one is never in memory whole. */
export async function* streamForm(request: Request, config: Config): AsyncGenerator<FieldPiece> {
  const { url, headers, body } = request
  if (body && isUrlencoded(headers)) return yield* streamUrlencoded(body)
  const form = formOf({ url: new URL(url), headers, body: await readBody(request), config })
  for (const { name, content } of form.sorted()) yield { name, isFirst: true, content }
}

async function* streamUrlencoded(body: ReadableStream<Uint8Array>): AsyncGenerator<FieldPiece> {
  let name: string | undefined
  let isFirst = true
  let fields = 0
  /** The start of a name or of an escape, whose end is in the next chunk. */
  let unfinished: Uint8Array = new Uint8Array()
  let total = 0
  for await (const chunk of body) {
    total += chunk.length
    if (total > MAX_STREAM_BYTES) throw new OversizePayload(MAX_STREAM_BYTES)
    let rest = unfinished.length > 0 ? concat([unfinished, chunk]) : chunk
    for (;;) {
      if (name === undefined) {
        const equals = rest.subarray(0, MAX_NAME_BYTES).indexOf(EQUALS)
        if (equals < 0 && rest.length < MAX_NAME_BYTES) break
        if (equals < 0) throw new MalformedPayload('the form has a field with no name')
        if (++fields > MAX_FIELDS) {
          throw new MalformedPayload(`the form has over ${MAX_FIELDS} fields`)
        }
        name = fromUtf8(percentDecodeInPlace(rest.subarray(0, equals)))
        isFirst = true
        rest = rest.subarray(equals + 1)
      }
      const ampersand = rest.indexOf(AMPERSAND)
      const end = ampersand < 0 ? endOfWholeEscapes(rest) : ampersand
      yield { name, isFirst, content: percentDecodeInPlace(rest.subarray(0, end)) }
      isFirst = false
      rest = rest.subarray(ampersand < 0 ? end : end + 1)
      if (ampersand < 0) break
      name = undefined
    }
    unfinished = rest
  }
  if (name !== undefined) yield { name, isFirst, content: unfinished }
}

function endOfWholeEscapes(bytes: Uint8Array): number {
  const { length } = bytes
  if (bytes[length - 1] === PERCENT) return length - 1
  return bytes[length - 2] === PERCENT ? length - 2 : length
}
