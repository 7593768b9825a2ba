import { fromUtf8 } from '../../lib/bytes.ts'
import { plainBody } from '../reply/index.ts'
import type { MailFile } from '../types.ts'
import { base64End } from './base64-trailer.ts'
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
import { MAX_PROSE_BYTES, type Prose, preformatted, withLfEnds } from './prose.ts'
import { unwrapSignedData } from './smime.ts'
import { decodeTransfer } from './transfer-encoding.ts'

export interface Body extends Prose {
  files: MailFile[]
  unreadable?: string
  overlong?: true
  /** It holds uuencoded data that was left as it is. */
  hasUuencode?: true
}

type Uuencode = typeof import('./uuencode.ts')

/** What has been gathered and spent on the way through one mail. */
interface Walk {
  files: MailFile[]
  parts: number
  hasProse: boolean
  /** Bytes that may still be decoded, for each of the two forms. */
  room: { text: number; html: number }
  unreadable?: string
  uuencode: Uuencode | undefined
  hasUuencode?: true
}

const MAX_DEPTH = 30
/** In levels of depth. Each unwrapping copies the mail, so few can be afforded. */
const UNWRAPPING_COST = 16
const MAX_PARTS = 1000
const MAX_PART_HEADER_BYTES = 8 * 1024

/** Quoted-printable writes a byte as three, and then breaks the lines. */
const MAX_ENCODED_GROWTH = 4

const UUENCODE = /^(?:x-)?uue(?:ncode)?$/
const UUENCODED_FILE = /^begin [0-7]{3,4} /m

const ENCRYPTED = 'The mail is encrypted.'
const SIGNATURE_TYPE = /^application\/(?:x-)?(?:pkcs7|pgp)-signature$/
/** A signature under any other name belongs to an attached document, and is a file. */
const SIGNATURE_NAME = /^(?:smime\.p7s|(?:OpenPGP_)?signature\.asc|OpenPGP_signature)$/i
const SMIME_TYPE = /^application\/(?:x-)?pkcs7-mime$/
/** The same words again, for a watch or another special reader. */
const SPARE_FORMS = new Set(['text/watch-html', 'text/x-amp-html'])

/** Uuencoded data is decoded only if its decoder is given. */
export async function readBody(root: Part, uuencode?: Uuencode): Promise<Body> {
  const room = { ...MAX_PROSE_BYTES }
  const walk: Walk = { files: [], parts: 0, hasProse: false, room, uuencode }
  const prose = await readAny(root, walk, 0)
  if (prose.text && isPgpMessage(prose.text)) return { files: walk.files, unreadable: ENCRYPTED }
  const { files, unreadable, hasUuencode } = walk
  const overlong = room[prose.text ? 'text' : 'html'] === 0
  // Where the HTML repeats a uuencoded block, the text is the form that is rid of it.
  if (uuencode && prose.text && /begin [0-7]{3,4} /.test(prose.html ?? '')) delete prose.html
  return {
    ...prose,
    files,
    ...(unreadable && { unreadable }),
    ...(overlong && { overlong }),
    ...(hasUuencode && !uuencode && { hasUuencode }),
  }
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
    const inner = unwrapSignedData(decodeBody(part, walk).content)
    return inner
      ? readAny(await readPart(inner), walk, depth + UNWRAPPING_COST)
      : giveUp(walk, ENCRYPTED)
  }
  if (isProse(part, name, walk)) return readProse(part, walk)
  const { content } = decodeBody(part, walk)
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

/** A part's bytes, and any plain words that were appended after its base64. */
function decodeBody(
  part: Part,
  walk: Walk,
  limit?: number,
): { content: Uint8Array; appended?: Uint8Array } {
  const encoding = headerToken(part, 'content-transfer-encoding')
  if (UUENCODE.test(encoding)) {
    walk.hasUuencode = true
    if (walk.uuencode) return { content: walk.uuencode.decodePart(part.body) }
  }
  const body = part.body.subarray(0, limit)
  const end = encoding === 'base64' ? base64End(body) : body.length
  return { content: decodeTransfer(body.subarray(0, end), encoding), appended: body.subarray(end) }
}

/** Takes out the files that stand in a body: pasted pictures in HTML, uuencoded ones in text. */
function withoutFiles(content: Uint8Array, form: keyof Prose, walk: Walk): Uint8Array {
  const lifted =
    form === 'html' ? liftImages(content, walk.files.length) : walk.uuencode?.liftFiles(content)
  walk.files.push(...(lifted?.files ?? []))
  return lifted?.rest ?? content
}

function readProse(part: Part, walk: Walk): Prose {
  const form = part.type === 'text/html' ? 'html' : 'text'
  const mayHoldFiles = form === 'html' || walk.uuencode !== undefined
  const limit = mayHoldFiles ? undefined : walk.room.text * MAX_ENCODED_GROWTH
  const { content, appended } = decodeBody(part, walk, limit)
  walk.hasProse = true
  const taken = withoutFiles(content, form, walk).subarray(0, walk.room[form])
  walk.room[form] -= taken.length

  const charset = typeParameter(part, 'charset') ?? (form === 'html' ? metaCharset(taken) : '')
  const decoded = withLfEnds(decodeText(taken, charset))
  const footer = appended?.length ? `\n${withLfEnds(decodeText(appended, charset))}` : ''
  if (form === 'html') return { html: decoded + (footer && preformatted(footer)) }
  if (UUENCODED_FILE.test(decoded)) walk.hasUuencode = true
  const is = (name: string, value: string): boolean =>
    typeParameter(part, name)?.toLowerCase() === value
  return { text: (is('format', 'flowed') ? unflow(decoded, is('delsp', 'yes')) : decoded) + footer }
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
