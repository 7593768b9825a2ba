import { getMultipartBoundary } from '@remix-run/multipart-parser'
import { fromUtf8, hexAt } from '../../lib/bytes.ts'
import { formatBytes } from '../../limits.ts'
import type { HookRequest } from '../types.ts'
import { type Field, MAX_FIELDS, readMultipart } from './multipart.ts'
import { MalformedPayload } from './payload.ts'

export const AMPERSAND = 0x26
export const EQUALS = 0x3d
export const PERCENT = 0x25
const PLUS = 0x2b
const SPACE = 0x20
const MAX_TEXT_BYTES = 1024 * 1024

/** A form's fields, in order and as bytes: `formData()` would spoil any that is not UTF-8. */
export class Form {
  readonly fields: Field[]

  constructor(fields: Field[]) {
    this.fields = fields
  }

  all(name: string): Field[] {
    return this.fields.filter((field) => field.name === name)
  }

  bytes(name: string): Uint8Array | undefined {
    return this.all(name)[0]?.content
  }

  text(name: string): string | undefined {
    const [field] = this.all(name)
    return field && fromUtf8(shortContent(field))
  }

  /** In the order in which signatures take them. */
  sorted(): Field[] {
    return this.fields.toSorted((a, b) => Number(a.name > b.name) - Number(a.name < b.name))
  }

  /** The fields named by `prefix` and a number, in the order of those numbers. */
  numbered(prefix: string): Field[] {
    const numberOf = ({ name }: Field): number => Number(name.slice(prefix.length) || Number.NaN)
    return this.fields
      .filter((field) => field.name.startsWith(prefix) && numberOf(field) >= 0)
      .sort((a, b) => numberOf(a) - numberOf(b))
  }
}

/** The content of a field that is about to become a string, as no body or file does. */
export function shortContent({ content }: Field): Uint8Array {
  if (content.length <= MAX_TEXT_BYTES) return content
  throw new MalformedPayload(`a field other than the mail is over ${formatBytes(MAX_TEXT_BYTES)}`)
}

/** Decoding overwrites the body, so a signature check and a reader share one result. */
const forms = new WeakMap<HookRequest, Form>()

export function formOf(request: HookRequest): Form {
  const form = forms.get(request) ?? new Form(readFields(request))
  forms.set(request, form)
  return form
}

export const isUrlencoded = (headers: Headers): boolean =>
  /^application\/x-www-form-urlencoded/i.test(headers.get('Content-Type') ?? '')

function readFields({ headers, body }: HookRequest): Field[] {
  const type = headers.get('Content-Type') ?? ''
  if (isUrlencoded(headers)) return readUrlencoded(body)
  const boundary = /^multipart\//i.test(type) && getMultipartBoundary(type)
  if (boundary) return readMultipart(body, boundary)
  throw new MalformedPayload('the Content-Type is not that of a multipart or urlencoded form')
}

function readUrlencoded(body: Uint8Array): Field[] {
  const fields: Field[] = []
  for (let start = 0; start < body.length; ) {
    if (fields.length === MAX_FIELDS) {
      throw new MalformedPayload(`the form has over ${MAX_FIELDS} fields`)
    }
    const next = body.indexOf(AMPERSAND, start)
    const pair = body.subarray(start, next < 0 ? body.length : next)
    const equals = pair.subarray(0, 1000).indexOf(EQUALS)
    fields.push({
      name: fromUtf8(percentDecodeInPlace(pair.subarray(0, Math.max(equals, 0)))),
      content: percentDecodeInPlace(pair.subarray(equals + 1)),
    })
    start += pair.length + 1
  }
  return fields
}

export function percentDecodeInPlace(bytes: Uint8Array): Uint8Array {
  let length = 0
  for (let at = 0; at < bytes.length; at++) {
    const byte = bytes[at] ?? 0
    const escaped = byte === PERCENT ? hexAt(bytes, at + 1, 2) : -1
    if (escaped >= 0) {
      bytes[length++] = escaped
      at += 2
    } else {
      bytes[length++] = byte === PLUS ? SPACE : byte
    }
  }
  return bytes.subarray(0, length)
}
