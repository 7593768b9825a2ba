import { concat, utf8 } from '../../lib/bytes.ts'
import { oneLine } from '../clean-text.ts'
import { attachmentDisposition, fileType, fold, isHeaderName } from './headers.ts'

export type HeaderPair = [name: string, value: string]

export interface BodyText {
  content: Uint8Array
  /** UTF-8 unless given. */
  charset?: string
}

export interface FilePart {
  filename?: string
  contentType?: string
  contentId?: string
  content: Uint8Array
  /** `content` is still in base64. */
  base64?: boolean
}

/** A received mail that a provider has taken apart. */
export interface MailParts {
  /** The original headers, from the top down. */
  headers: HeaderPair[]
  text?: BodyText
  html?: BodyText
  files: FilePart[]
}

/** Some bytes of the mail. They are joined once, at the end, so that each is copied only once. */
type Chunks = (string | Uint8Array)[]

/** These describe the original body, and not the one written here. */
const BODY_HEADER = /^(mime-version|content-(type|transfer-encoding|disposition|length))$/i

/** Writes the parts back into MIME, so that one parser serves every way in. */
export function rebuildMime({ headers, text, html, files }: MailParts): Uint8Array {
  const originalType = headers.find(([name]) => /^content-type$/i.test(name))?.[1] ?? ''
  const forms = [
    text?.content.length && textPart(`text/plain${flowedParameters(originalType)}`, text),
    html?.content.length && textPart('text/html', html),
  ].filter((form) => Array.isArray(form))
  const prose = forms.length > 1 ? [multipart('multipart/alternative', forms)] : forms
  const parts = [...prose, ...files.map(filePart)]
  const chunks = [
    ...headers.filter(([name]) => isHeaderName(name) && !BODY_HEADER.test(name)).map(headerLine),
    'MIME-Version: 1.0\r\n',
    ...(parts.length ? multipart(outerType(originalType), parts) : ['\r\n']),
  ]
  return concat(chunks.map((chunk) => (typeof chunk === 'string' ? utf8(chunk) : chunk)))
}

/** `headers`, and after them those that a provider has moved into fields of their own. */
export function withHeadersRestored(
  headers: HeaderPair[],
  moved: Record<string, string | undefined>,
): HeaderPair[] {
  const kept = new Set(headers.map(([name]) => name.toLowerCase()))
  const restored = Object.entries(moved).flatMap(([name, value]): HeaderPair[] =>
    value && !kept.has(name.toLowerCase()) ? [[name, value]] : [],
  )
  return [...headers, ...restored]
}

function headerLine([name, value]: HeaderPair): string {
  const unfolded = value.replace(/\r?\n(?=[ \t])/g, '')
  return `${name}: ${fold(name, oneLine(unfolded))}\r\n`
}

/** A bounce and an encrypted mail are known by their outer type, so those two are kept. */
function outerType(originalType: string): string {
  if (/^\s*multipart\/encrypted/i.test(originalType)) return 'multipart/encrypted'
  if (!/^\s*multipart\/report/i.test(originalType)) return 'multipart/mixed'
  const kind = /report-type="?([\w-]{1,60})/i.exec(originalType)?.[1]
  return kind ? `multipart/report; report-type=${kind}` : 'multipart/report'
}

function flowedParameters(originalType: string): string {
  if (!/^\s*text\/plain.*format="?flowed/is.test(originalType)) return ''
  return /delsp="?yes/i.test(originalType) ? '; format=flowed; delsp=yes' : '; format=flowed'
}

function multipart(type: string, parts: Chunks[]): Chunks {
  const boundary = crypto.randomUUID()
  return [
    `Content-Type: ${type};\r\n boundary="${boundary}"\r\n\r\n`,
    ...parts.flatMap((part) => [`--${boundary}\r\n`, ...part, '\r\n']),
    `--${boundary}--\r\n`,
  ]
}

function textPart(type: string, { content, charset = 'utf-8' }: BodyText): Chunks {
  const label = charset.replace(/[^\w.:-]/g, '').slice(0, 40)
  return [
    `Content-Type: ${type}; charset="${label}"\r\nContent-Transfer-Encoding: binary\r\n\r\n`,
    content,
  ]
}

/** The bytes stay as they came: encoding them would cost a copy, and a third more room. */
function filePart({
  filename = '',
  contentType = '',
  contentId,
  content,
  base64,
}: FilePart): Chunks {
  const id = oneLine(contentId ?? '').replace(/[<>]/g, '')
  return [
    `Content-Type: ${fileType(contentType)}\r\n`,
    `Content-Disposition: ${attachmentDisposition(filename)}\r\n`,
    id && headerLine(['Content-ID', `<${id}>`]),
    `Content-Transfer-Encoding: ${base64 ? 'base64' : 'binary'}\r\n\r\n`,
    content,
  ]
}
