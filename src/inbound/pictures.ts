import { en } from '../languages/en.ts'
import type { PlacedPicture } from '../mail/reply/index.ts'
import type { MailFile } from '../mail/types.ts'
import type { OmittedFile, StoredFile } from '../vocabulary.ts'

/** In pixels. */
const [PIXEL, ICON] = [3, 32]
const LOGO = { width: 400, height: 150 }
const BANNER = { width: 700, height: 250 }
/** A larger file is a photo or a screenshot, however small it is shown. */
const MAX_DECORATION_BYTES = 100_000
const DECORATION_NAME = /logo|icon|banner|signature|facebook|linkedin|twitter|instagram|youtube/i
/** Clients give these names to any picture. */
const GENERIC_NAME = /^(?:image|img|picture|photo|attachment)?\d{0,3}\.\w+$/i

export interface Surroundings {
  /** The files of the messages that the mail may quote. */
  earlier: StoredFile[]
  /** Nothing else is in the mail, so even an icon is the message. */
  isAlone: boolean
}

/** Leaves out tracking pixels, a signature's logos, and pictures that only a quote shows. When unsure, it keeps. */
export function sortPictures(
  all: MailFile[],
  pictures: PlacedPicture[],
  { earlier, isAlone }: Surroundings,
): { files: MailFile[]; omitted: OmittedFile[] } {
  const uses = Map.groupBy(pictures, ({ contentId }) => unescapeId(contentId))
  const files: MailFile[] = []
  const omitted: OmittedFile[] = []
  for (const file of all) {
    const shown = uses.get(unescapeId(file.contentId ?? ''))
    const wanted = shown?.filter((picture) => !isDecoration(file, picture, isAlone))
    if (!file.contentId || !wanted || wanted.some(({ isQuoted }) => !isQuoted)) files.push(file)
    else if (wanted.length > 0 && !earlier.some((each) => isSameFile(each, file))) {
      omitted.push({ filename: file.filename, reason: en.reasons.quoted })
    }
  }
  return { files, omitted }
}

const unescapeId = (id: string): string =>
  id
    .replace(/%([\da-f]{2})/gi, (_, hex) => String.fromCharCode(Number.parseInt(hex, 16)))
    .toLowerCase()

/** Outlook renames a picture that it quotes, and a photo that we mailed has lost its metadata. */
const isSameFile = (stored: StoredFile, { filename, content }: MailFile): boolean =>
  stored.size === content.length || (stored.filename === filename && !GENERIC_NAME.test(filename))

function isDecoration(file: MailFile, picture: PlacedPicture, isAlone: boolean): boolean {
  const own = sizeOf(file.content)
  const scale = picture.width && own ? picture.width / own.width : 1
  const width = picture.width ?? own?.width
  const height = picture.height ?? (own && own.height * scale)
  if (width === undefined || height === undefined) return false
  if (file.content.length > MAX_DECORATION_BYTES) return false
  const fits = (box: typeof LOGO): boolean => width <= box.width && height <= box.height
  const last = picture.above.at(-1) ?? ''
  // A picture that is meant follows a sentence. A logo follows a name or an address, under the message.
  const isUnderName = picture.above.length > 1 && last.length < 80 && !/[.!?:…。！？：]$/.test(last)
  if (Math.max(width, height) <= PIXEL) return true
  if (isAlone && !picture.isQuoted) return false
  if (
    picture.isInSignature ||
    picture.isLink ||
    DECORATION_NAME.test(`${file.filename} ${picture.alt}`)
  ) {
    return (
      fits(BANNER) && (picture.isInSignature || picture.isLink || isUnderName || picture.isQuoted)
    )
  }
  return fits(LOGO) && (isUnderName || Math.max(picture.width ?? LOGO.width, height) <= ICON)
}

/** The size in pixels of a PNG, a GIF or a JPEG. */
function sizeOf(bytes: Uint8Array): { width: number; height: number } | undefined {
  if (bytes.length < 24) return undefined
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length)
  const start = view.getUint32(0)
  if (start === 0x89504e47) return { width: view.getUint32(16), height: view.getUint32(20) }
  if (start === 0x47494638)
    return { width: view.getUint16(6, true), height: view.getUint16(8, true) }
  if (start >>> 16 !== 0xffd8) return undefined
  for (let at = 2; at + 9 < bytes.length; at += 2 + view.getUint16(at + 2)) {
    const isFrame = view.getUint16(at) >= 0xffc0 && view.getUint16(at) <= 0xffc2
    if (isFrame) return { width: view.getUint16(at + 7), height: view.getUint16(at + 5) }
  }
  return undefined
}
