import { column, lowerWords } from './languages.ts'
import { endsWithColon, type Line, previousText, textAt } from './lines.ts'

const DEVICES =
  'iphon|ipad|ipod|android|blackberry|samsung|galaxy|huawei|xiaomi|redmi|oneplus|oppo|pixel|xperia|' +
  'nokia|motorola|htc|lg |wiko|fairphone|kindle|windows|macbook|apple watch|t-mobile|verizon|boost mobile'
const APPS =
  'outlook|yahoo|aol|gmx|web\\.de|proton ?mail|tuta|typeapp|bluemail|sparrow|spark|airmail|mailspring|' +
  'mailbird|superhuman|thunderbird|k-9|aqua ?mail|canary mail|edison mail|newton mail|zoho mail|mymail|' +
  'mail\\.ru|mail\\.com|libero mail|mail orange|gmail mobile|mail app|яндекс|网易邮箱|qq邮箱'
const KINDS =
  'smartphone|phone|tablet|mobile|mobiltelefon|handy|móvil|celular|cellulare|telemóvel|téléphone|' +
  'smartfona|смартфона|телефона|ponsel|手机|手機|スマートフォン|갤럭시|华为|小米|هاتف'

const PRODUCT = new RegExp(`${DEVICES}|${APPS}|${KINDS}`)
const ADVERTISED = /outlook.* (?:ios|android|mac)|(?:ios|android).*outlook|bluemail|typeapp/
const FILLER = new Set([...lowerWords('filler'), 'ios'])

const UNSPACED_FILLER = [...FILLER].filter((word) => /^\p{Lo}/u.test(word))
const NAME_PARTS = new RegExp([PRODUCT.source, ...UNSPACED_FILLER].join('|'), 'g')

const templates = (name: 'device' | 'advert'): RegExp =>
  new RegExp(`^(?:${column(name).join('|').replaceAll('%', '(.{2,70}?)')})$`, 'i')

const DEVICE_LINE = templates('device')
const ADVERT = templates('advert')
const LINK = /<[^<>]*>|\((?:https?:|www\.)[^()]*\)|\[https?:[^[\]]*\]|https?:\/\/\S+/g
const MAX_LENGTH = 400
const MAX_WORDS = 9

/** Cuts "Sent from my iPhone" and its kin, unless the line says anything more. */
export function cutDeviceLines(lines: Line[]): void {
  // From the bottom up, as an app's advert may stand directly under a device line.
  for (let at = lines.length - 1; at >= 0; at--) {
    const line = lines[at] as Line
    if (line.role !== 'new' || line.verbatim || !endsParagraph(lines[at + 1])) continue
    if (!isDeviceLine(line.text)) continue
    const above = previousText(lines, at)
    if (endsWithColon(textAt(lines, above)) && lines[above]?.role === 'new') continue
    line.role = 'cut'
    if (textAt(lines, above) === '--') (lines[above] as Line).role = 'cut'
  }
}

const endsParagraph = (next: Line | undefined): boolean =>
  !next || next.text === '' || next.role !== 'new' || /^(?:<?https?:|--|__)/.test(next.text)

export function isDeviceLine(line: string): boolean {
  if (line.length < 6 || line.length > MAX_LENGTH || !PRODUCT.test(line.toLowerCase())) return false
  const text = line
    .replace(LINK, '')
    .replace(/[*_[\]]/g, '')
    .trim()
    .replace(/^-- ?|[.。]$/g, '')
  const product = namedIn(text, DEVICE_LINE) ?? namedIn(text, ADVERT, ADVERTISED)
  return product !== undefined && isProductName(product)
}

function namedIn(text: string, template: RegExp, product = PRODUCT): string | undefined {
  const name = template.exec(text)?.slice(1).find(Boolean)
  return name && product.test(name.toLowerCase()) ? name : undefined
}

/** Brands, model names and small words, but nothing that could be the rest of a sentence. */
function isProductName(name: string): boolean {
  const words = name.trim().split(/[ ,]+/)
  return words.length <= MAX_WORDS && words.every(belongsInName) && !/[.!?] /.test(name)
}

function belongsInName(word: string): boolean {
  const lower = word.toLowerCase()
  if (FILLER.has(lower) || /^[\p{Lu}\d(][\p{Lu}\p{Ll}\d\p{P}\p{S}]*$/u.test(word))
    return !/[!?]/.test(word)
  // Many languages join an ending to the name, and some leave no spaces at all.
  const ending = lower.replace(NAME_PARTS, '')
  return ending !== lower && /^[\p{Ll}\d'’‑:-]{0,12}$/u.test(ending)
}
