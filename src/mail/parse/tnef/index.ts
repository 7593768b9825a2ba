import type { MailFile } from '../../types.ts'
import { hasAt } from '../bytes.ts'
import { decodeText } from '../charset.ts'
import { Cursor, Malformed, unlessMalformed } from '../cursor.ts'
import { namedFile } from '../file-types.ts'
import { MAX_PROSE_BYTES, type Prose, withLfEnds } from '../prose.ts'
import { charsetOf } from './code-pages.ts'
import { decompressRtf } from './compressed-rtf.ts'
import { ID, type Properties, type Property, readProperties, TYPE } from './properties.ts'
import { readRtf } from './rtf.ts'

export interface Unpacked extends Prose {
  files: MailFile[]
  /** False if something in it was damaged or past a limit, and so is missing here. */
  isWhole: boolean
}

interface Message {
  codePage: number
  properties: Properties
  attachments: Properties[]
  isWhole: boolean
}

/** The low half of an attribute's id. Writers disagree about the high half, which is its type. */
const ATTRIBUTE = {
  body: 0x800c,
  attachmentData: 0x800f,
  attachmentTitle: 0x8010,
  attachmentStart: 0x9002,
  messageProperties: 0x9003,
  attachmentProperties: 0x9005,
  codePage: 0x9007,
}

const HEADER_BYTES = 6
/** Level, id, length and checksum. Fewer bytes at the end are a line break that a gateway added. */
const ATTRIBUTE_FRAME_BYTES = 11
const MAX_ATTRIBUTES = 10_000
const MAX_ATTACHMENTS = 500
const MAX_NAME_BYTES = 4096
/** An object's value starts with the id of its interface. This is the start of IMessage's. */
const MESSAGE_INTERFACE = [0x07, 0x03, 0x02, 0x00]
const INTERFACE_BYTES = 16

/** The body and files in a winmail.dat (MS-OXTNEF), as far as it can be read. */
export function readTnef(bytes: Uint8Array): Unpacked {
  const message: Message = { codePage: 1252, properties: new Map(), attachments: [], isWhole: true }
  attempt(message, () => readAttributes(bytes, message))
  const prose = readProse(message)
  const files = message.attachments.flatMap((each) => toFile(each, message, prose.html) ?? [])
  return { ...prose, files, isWhole: message.isWhole }
}

function attempt(message: Message, read: () => void): void {
  const succeeded = unlessMalformed(() => {
    read()
    return true
  })
  if (!succeeded) message.isWhole = false
}

function readAttributes(bytes: Uint8Array, message: Message): void {
  const cursor = new Cursor(bytes, 'little')
  cursor.take(HEADER_BYTES)
  for (let count = 0; cursor.left >= ATTRIBUTE_FRAME_BYTES; count++) {
    const [level, id] = [cursor.uint(1), cursor.uint(4) & 0xffff]
    const isTooMuch = count >= MAX_ATTRIBUTES || message.attachments.length > MAX_ATTACHMENTS
    if (isTooMuch || (level !== 1 && level !== 2)) throw new Malformed()
    const value = cursor.take(cursor.uint(4))
    attempt(message, () => readAttribute(id, value, message))
    cursor.take(2)
  }
  if (cursor.take(cursor.left).some((byte) => byte === 1 || byte === 2)) throw new Malformed()
}

/** The old attributes are kept as the properties that replaced them, which win where both exist. */
function readAttribute(id: number, value: Uint8Array, message: Message): void {
  const { properties, attachments } = message
  const attachment = (): Properties => {
    if (attachments.length === 0) attachments.push(new Map())
    return attachments.at(-1) as Properties
  }
  const setDefault = (target: Properties, key: number, type: number): void => {
    if (!target.has(key)) target.set(key, { type, value })
  }
  if (id === ATTRIBUTE.codePage) message.codePage = new Cursor(value, 'little').uint(4)
  if (id === ATTRIBUTE.body) setDefault(properties, ID.body, TYPE.string)
  if (id === ATTRIBUTE.messageProperties) readProperties(value, properties)
  if (id === ATTRIBUTE.attachmentStart) attachments.push(new Map())
  if (id === ATTRIBUTE.attachmentTitle) setDefault(attachment(), ID.shortName, TYPE.string)
  if (id === ATTRIBUTE.attachmentData) setDefault(attachment(), ID.data, TYPE.binary)
  if (id === ATTRIBUTE.attachmentProperties) readProperties(value, attachment())
}

function stringOf(property: Property | undefined, codePage: number, limit: number): string {
  const bytes = property?.value.subarray(0, limit) ?? new Uint8Array()
  if (property?.type === TYPE.unicode) {
    return new TextDecoder('utf-16le').decode(bytes).replaceAll('\0', '')
  }
  const end = bytes.findLastIndex((byte) => byte !== 0) + 1
  return decodeText(bytes.subarray(0, end), charsetOf(codePage))
}

function readProse(message: Message): Prose {
  const { properties, codePage } = message
  const read = (id: number, page: number, limit: number): string => {
    if ((properties.get(id)?.value.length ?? 0) > limit) message.isWhole = false
    return stringOf(properties.get(id), page, limit)
  }
  const stated = properties.get(ID.internetCodePage)?.value
  const htmlPage =
    (stated && unlessMalformed(() => new Cursor(stated, 'little').uint(4))) || codePage
  const prose = {
    text: read(ID.body, codePage, MAX_PROSE_BYTES.text),
    html: read(ID.html, htmlPage, MAX_PROSE_BYTES.html),
  }
  const compressed = properties.get(ID.rtf)?.value
  if (compressed && !prose.html) {
    attempt(message, () => {
      const { form, content, isCut } = readRtf(decompressRtf(compressed))
      if (!prose[form].trim()) prose[form] = content
      if (isCut) message.isWhole = false
    })
  }
  return { text: withLfEnds(prose.text) || undefined, html: withLfEnds(prose.html) || undefined }
}

function toFile(attachment: Properties, message: Message, html = ''): MailFile | undefined {
  const read = (id: number): string =>
    stringOf(attachment.get(id), message.codePage, MAX_NAME_BYTES).trim()
  const data = attachment.get(ID.data)
  if (!data) {
    // It is a link to a file on the sender's network, or its content was cut off.
    message.isWhole = false
    return undefined
  }
  const name = read(ID.longName) || read(ID.shortName) || read(ID.displayName)
  const isObject = data.type === TYPE.object
  const content = data.value.subarray(isObject ? INTERFACE_BYTES : 0)
  if (isObject && hasAt(data.value, 0, MESSAGE_INTERFACE)) {
    return namedFile(`${name || 'message'}.tnef`, content, 'application/ms-tnef')
  }
  const contentId = read(ID.contentId).replace(/^<|>$/g, '')
  return {
    ...namedFile(name, content, read(ID.mimeType)),
    ...(contentId && { contentId }),
    ...(contentId && html.includes(`cid:${contentId}`) && { isInline: true }),
  }
}
