import { fromUtf8 } from '../../lib/bytes.ts'
import { plainBody } from '../reply/index.ts'
import type { MailFile } from '../types.ts'
import { decodeText } from './charset.ts'
import { liftImages } from './embedded-images.ts'
import { defaultName, givenName } from './filename.ts'
import { unflow } from './flowed.ts'
import {
  headerToken,
  headerValue,
  type Part,
  readPart,
  splitMultipart,
  typeParameter,
} from './part.ts'
import { unwrapSignedData } from './smime.ts'
import { decodeTransfer } from './transfer-encoding.ts'

interface Prose {
  text?: string
  html?: string
}

export interface Body extends Prose {
  files: MailFile[]
  unreadable?: string
  overlong?: true
}

/** What has been gathered and spent on the way through one mail. */
interface Walk {
  files: MailFile[]
  parts: number
  hasProse: boolean
  /** Bytes that may still be decoded, for each of the two forms. */
  room: { text: number; html: number }
  unreadable?: string
}

const MAX_DEPTH = 30
/** In levels of depth. Each unwrapping copies the mail, so few can be afforded. */
const UNWRAPPING_COST = 16
const MAX_PARTS = 1000
const MAX_PART_HEADER_BYTES = 8 * 1024
/** Several times what a message may hold. As strings, all 25 MiB would exhaust a Worker's memory. */
const MAX_PROSE_BYTES = { text: 1024 * 1024, html: 2 * 1024 * 1024 }

/** Quoted-printable writes a byte as three, and then breaks the lines. */
const MAX_ENCODED_GROWTH = 4

const ENCRYPTED = 'The mail is encrypted.'
const SIGNATURE_TYPE = /^application\/(?:x-)?(?:pkcs7|pgp)-signature$/
/** A signature under any other name belongs to an attached document, and is a file. */
const SIGNATURE_NAME = /^(?:smime\.p7s|(?:OpenPGP_)?signature\.asc|OpenPGP_signature)$/i
const SMIME_TYPE = /^application\/(?:x-)?pkcs7-mime$/
/** The same words again, for a watch or another special reader. */
const SPARE_FORMS = new Set(['text/watch-html', 'text/x-amp-html'])

export async function readBody(root: Part): Promise<Body> {
  const room = { ...MAX_PROSE_BYTES }
  const walk: Walk = { files: [], parts: 0, hasProse: false, room }
  const prose = await readAny(root, walk, 0)
  if (prose.text && isPgpMessage(prose.text)) return { files: walk.files, unreadable: ENCRYPTED }
  const { files, unreadable } = walk
  const overlong = room[prose.text ? 'text' : 'html'] === 0
  return { ...prose, files, ...(unreadable && { unreadable }), ...(overlong && { overlong }) }
}

async function readAny(part: Part, walk: Walk, depth: number): Promise<Prose> {
  if (part.hasTooManyHeaders) return giveUp(walk, 'The mail has too many headers.')
  if (depth > MAX_DEPTH) return giveUp(walk, `The mail's parts are nested over ${MAX_DEPTH} deep.`)
  if (part.type === 'multipart/encrypted') return giveUp(walk, ENCRYPTED)
  if (part.type.startsWith('multipart/')) return readMultipart(part, walk, depth)

  if (SPARE_FORMS.has(part.type)) return {}

  const name = await givenName(part)
  if (name ? SIGNATURE_NAME.test(name) : SIGNATURE_TYPE.test(part.type)) return {}
  // A signed document that someone attached has the same type as a wrapped mail.
  if (name === 'smime.p7m' || (SMIME_TYPE.test(part.type) && (!name || depth === 0))) {
    const inner = unwrapSignedData(contentOf(part))
    return inner
      ? readAny(await readPart(inner), walk, depth + UNWRAPPING_COST)
      : giveUp(walk, ENCRYPTED)
  }
  if (isProse(part, name, walk)) return readProse(part, walk)
  const content = contentOf(part)
  walk.files.push({
    filename: name || defaultName(part.type),
    contentType: part.type,
    content,
    ...placeOf(part),
  })
  return {}
}

function placeOf(part: Part): Pick<MailFile, 'contentId' | 'isInline'> {
  const header = headerValue(part.headers, 'content-id')
  const contentId = (/<([^<>]*)>/.exec(header)?.[1] ?? header).trim()
  const disposition = headerToken(part, 'content-disposition')
  const isInline = disposition === 'inline' || (contentId !== '' && disposition !== 'attachment')
  return { ...(contentId && { contentId }), ...(isInline && { isInline }) }
}

async function readMultipart(part: Part, walk: Walk, depth: number): Promise<Prose> {
  const defaultType = part.type === 'multipart/digest' ? 'message/rfc822' : 'text/plain'
  const children: Prose[] = []
  for (const bytes of splitMultipart(part.body, boundaryOf(part))) {
    if (++walk.parts > MAX_PARTS) return giveUp(walk, `The mail has over ${MAX_PARTS} parts.`)
    children.push(
      await readAny(await readPart(bytes, defaultType, MAX_PART_HEADER_BYTES), walk, depth + 1),
    )
  }
  if (children.length === 0) return readAny({ ...part, type: 'text/plain' }, walk, depth)
  return part.type === 'multipart/alternative' ? chooseForms(children) : joinInOrder(children)
}

/** Where the header names no boundary, the body's first delimiter line does. */
const boundaryOf = (part: Part): string =>
  typeParameter(part, 'boundary')?.trimEnd() ||
  (/^--(\S+)\s*?\nContent-/im.exec(fromUtf8(part.body.subarray(0, 2000)))?.[1] ?? '\n')

function isProse(part: Part, name: string, walk: Walk): boolean {
  if (part.type !== 'text/plain' && part.type !== 'text/html') return false
  if (headerToken(part, 'content-disposition') === 'attachment') return false
  // Apple Mail marks attached text files inline, and a few mailers give the body itself a name.
  return !name || !walk.hasProse
}

const contentOf = (part: Part, limit?: number): Uint8Array =>
  decodeTransfer(part.body.subarray(0, limit), headerToken(part, 'content-transfer-encoding'))

function readProse(part: Part, walk: Walk): Prose {
  const form = part.type === 'text/html' ? 'html' : 'text'
  const { html: bytes, images } =
    form === 'html'
      ? liftImages(contentOf(part), walk.files.length)
      : { html: contentOf(part, walk.room.text * MAX_ENCODED_GROWTH), images: [] }
  walk.files.push(...images)
  walk.hasProse = true
  const taken = bytes.subarray(0, walk.room[form])
  walk.room[form] -= taken.length

  const charset = typeParameter(part, 'charset') ?? (form === 'html' ? metaCharset(taken) : '')
  const decoded = decodeText(taken, charset).replace(/\r{1,2}\n|\r/g, '\n')
  if (form === 'html') return { html: decoded }
  const is = (name: string, value: string): boolean =>
    typeParameter(part, name)?.toLowerCase() === value
  return { text: is('format', 'flowed') ? unflow(decoded, is('delsp', 'yes')) : decoded }
}

const metaCharset = (html: Uint8Array): string | undefined =>
  /<meta[^<>]*charset=["']?([\w-]+)/i.exec(fromUtf8(html.subarray(0, 2000)))?.[1]

function chooseForms(forms: Prose[]): Prose {
  const text = forms.find((form) => form.text?.trim())?.text
  const html = forms.findLast((form) => form.html?.trim())?.html
  return { ...(text && { text }), ...(html && { html }) }
}

/** Text that pictures split into several parts. A part lacking one form lends its other. */
function joinInOrder(parts: Prose[]): Prose {
  const pieces = parts.filter(({ text, html }) => text?.trim() || html?.trim())
  if (pieces.length <= 1) return pieces[0] ?? {}
  const joined: Prose = {}
  if (pieces.some(({ text }) => text)) {
    joined.text = pieces.map((piece) => piece.text ?? plainBody(piece)).join('\n')
  }
  if (pieces.some(({ html }) => html)) {
    joined.html = pieces.map(({ text = '', html }) => html ?? preformatted(text)).join('\n')
  }
  return joined
}

const preformatted = (text: string): string =>
  `<pre>${text.replaceAll('&', '&amp;').replaceAll('<', '&lt;')}</pre>`

function isPgpMessage(text: string): boolean {
  const trimmed = text.trim()
  return (
    trimmed.startsWith('-----BEGIN PGP MESSAGE-----') &&
    trimmed.endsWith('-----END PGP MESSAGE-----')
  )
}

function giveUp(walk: Walk, reason: string): Prose {
  walk.unreadable ??= reason
  return {}
}
