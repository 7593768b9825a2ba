const CR = 13
const LF = 10
const MAX_HEADER_BYTES = 1024 * 1024

export type Canonicalisation = 'simple' | 'relaxed'

/** A header exactly as it was sent, one character for each byte. */
export interface Field {
  /** Lower case. */
  name: string
  /** Name, colon and value, folded with CRLF, without the last line end. */
  text: string
}

export const fieldValue = ({ text }: Field): string => text.slice(text.indexOf(':') + 1)

const MBOX_LINE = /^From [^:\s][^\r\n]*\r\n/
const NAME = /^[!-9;-~]+[ \t]*:/
const STRAY_BREAK = /\r(?!\n)|\n[ \t]+(?:\r|$)/

/**
 * The headers, and a view of the body. Nothing if they are too long or malformed: a mail parser
 * might end them elsewhere, and show text that was put above a signed mail as part of it.
 */
export function splitMail(raw: Uint8Array): { fields: Field[]; body: Uint8Array } | undefined {
  let end = 0
  while (end < raw.length && raw[raw[end] === CR ? end + 1 : end] !== LF) {
    end = raw.indexOf(LF, end) + 1 || raw.length
    if (end > MAX_HEADER_BYTES) return undefined
  }
  const texts = byteString(raw.subarray(0, end))
    .replace(/\r?\n/g, '\r\n')
    .replace(MBOX_LINE, '')
    .split(/\r\n(?![ \t])/)
    .filter(Boolean)
  if (texts.some((text) => !NAME.test(text) || STRAY_BREAK.test(text))) return undefined
  const fields = texts.map((text) => ({
    name: text.slice(0, text.indexOf(':')).trimEnd().toLowerCase(),
    text,
  }))
  return { fields, body: raw.subarray(end + (raw[end] === CR ? 2 : 1)) }
}

// TextDecoder's "latin1" is windows-1252, which does not map every byte to its own number.
function byteString(bytes: Uint8Array): string {
  let text = ''
  for (let at = 0; at < bytes.length; at += 8192) {
    text += String.fromCharCode(...bytes.subarray(at, at + 8192))
  }
  return text
}

function canonical(field: Field, form: Canonicalisation): string {
  if (form === 'simple') return field.text
  const value = fieldValue(field)
    .replaceAll('\r\n', '')
    .replace(/[ \t]+/g, ' ')
  return `${field.name}:${value.replace(/^ | $/g, '')}`
}

/** What the signer signed: the named headers, each from the bottom up, then its own without `b`. */
export function signedBytes(
  fields: Field[],
  signature: Field,
  names: string[],
  form: Canonicalisation,
): Uint8Array {
  const others = fields.filter((field) => field !== signature)
  const unused = Map.groupBy(others, ({ name }) => name)
  const signed = names.flatMap((name) => unused.get(name)?.pop() ?? [])
  const label = signature.text.slice(0, signature.text.indexOf(':') + 1)
  const tags = fieldValue(signature).replace(/((?:^|;)[ \t\r\n]*b[ \t\r\n]*=)[^;]*/, '$1')
  const text = [...signed, { ...signature, text: label + tags }]
    .map((field) => canonical(field, form))
    .join('\r\n')
  return Uint8Array.from(text, (character) => character.charCodeAt(0))
}
