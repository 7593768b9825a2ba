import { concat, fromUtf8, utf8 } from '../../lib/bytes.ts'
import type { MailFile } from '../types.ts'
import { hasAt } from './bytes.ts'
import { defaultName } from './filename.ts'
import { decodeBase64 } from './transfer-encoding.ts'

const [DOUBLE_QUOTE, SINGLE_QUOTE] = [0x22, 0x27]
const SOURCE = utf8('src=')
const DATA_IMAGE = utf8('data:image/')
const MAX_IMAGES = 200

/**
 * Some webmail pastes pictures into the HTML as data: URLs. They become inline files, which the
 * HTML names by `cid:` like any other. Their ids count on from the mail's `earlierFiles`.
 */
export function liftImages(
  html: Uint8Array,
  earlierFiles: number,
): { rest: Uint8Array; files: MailFile[] } {
  const kept: Uint8Array[] = []
  const images: MailFile[] = []
  let keptFrom = 0
  for (let at = SOURCE.length; at < html.length && images.length < MAX_IMAGES; at++) {
    const quote = html[at]
    if (quote !== DOUBLE_QUOTE && quote !== SINGLE_QUOTE) continue
    if (!hasAt(html, at + 1, DATA_IMAGE) || !hasAt(html, at - SOURCE.length, SOURCE)) continue
    const start = /^data:([\w/+.-]+);base64,/.exec(fromUtf8(html.subarray(at + 1, at + 60)))
    const end = html.indexOf(quote, at + 1)
    if (!start?.[1] || end < 0) continue
    const contentType = start[1].toLowerCase()
    const content = decodeBase64(html.subarray(at + 1 + start[0].length, end))
    const contentId = `${earlierFiles + images.length + 1}@pasted.invalid`
    images.push({
      filename: defaultName(contentType),
      contentType,
      content,
      contentId,
      isInline: true,
    })
    kept.push(html.subarray(keptFrom, at + 1), utf8(`cid:${contentId}`))
    keptFrom = end
    at = end
  }
  return { rest: concat([...kept, html.subarray(keptFrom)]), files: images }
}
