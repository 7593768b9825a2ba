import { type Tag, tokenize } from './html-tags.ts'
import { TextWriter } from './text-writer.ts'

const set = (names: string): Set<string> => new Set(names.split(' '))

const BLOCKS = set(
  'address article aside blockquote body caption center dd div dl dt fieldset figcaption figure footer form header li main nav ol pre section table tr ul',
)
const PARAGRAPHS = set('p h1 h2 h3 h4 h5 h6')
const UNSEEN = set('script style title template xml')
const STRUCK = set('s del strike')
const VOID = set('area base br col hr img input link meta wbr')

/** Classes and ids of clients that quote in something other than a blockquote. */
const QUOTE_CONTAINER = /yahoo_quoted/
/** Gmail and Apple Mail indent with a blockquote that has no border. */
const INDENT_ONLY = /border: ?(?:none|0)(?![^"]{0,200}border-(?:left|right))/
/** What Outlook itself writes for a rule. */
const RULE = '_'.repeat(32)
const MAX_INDENT = 8
/** Bounds memory. Deeper elements give their text and line breaks, but no other layout. */
const MAX_NESTING = 2000

/** Outlook sends these signs as letters in the font Wingdings. */
const WINGDINGS: Record<string, string> = {
  J: '🙂',
  K: '😐',
  L: '🙁',
  C: '👍',
  D: '👎',
  à: '→',
  è: '→',
  ß: '←',
  ç: '←',
  ó: '↔',
  ü: '✓',
  û: '✗',
  þ: '☑',
  '§': '•',
  Ø: '•',
  '(': '☎',
  '*': '✉',
}
/** Gmail turns what looks like a street address into a link. */
const MAP_LINK = /^https:\/\/(?:www\.google\.com\/maps\/search|maps\.google\.com)\/.*source=g$/

/** Stands in the text where a picture of the mail's own is shown. */
export const PICTURE_MARK = '\ufffc'

export interface Picture {
  contentId: string
  alt: string
  /** In pixels, where the HTML gives them. */
  width: number | undefined
  height: number | undefined
  isLink: boolean
  /** The client marked the block that it is in as a signature. */
  isInSignature: boolean
}

interface Page {
  pictures: Picture[] | undefined
  /** How many open elements set the font Wingdings, and how many mark a signature. */
  within: { wingdings: number; signature: number }
  writer: TextWriter
  endLine(): void
  /** For each tag name, what to do as each open element closes. */
  open: Map<string, (() => void)[]>
  /** The next number of each open list, or `undefined` for bullets. */
  lists: (number | undefined)[]
  exact: number
  /** A superscript has just opened. */
  isRaised?: boolean
  link?: { href: string; label: string } | undefined
}

/**
 * Readable text, with quotes marked by `>` and each link's target after its label. Given a list for
 * `pictures`, it reads closely: it marks and lists them, translates Wingdings, and leaves out the
 * links that clients add. Without one it gives the words of a fingerprint, which must never change.
 */
export function htmlToText(html: string, pictures?: Picture[]): string {
  const writer = new TextWriter()
  const page: Page = {
    pictures,
    within: { wingdings: 0, signature: 0 },
    writer,
    endLine: () => writer.endLine(),
    open: new Map(),
    lists: [],
    exact: 0,
  }
  tokenize(html, {
    open: (tag) => openTag(page, tag),
    close: (name) => page.open.get(name)?.pop()?.(),
    text: (text) => writeText(page, text),
  })
  return page.writer.toString()
}

function writeText(page: Page, source: string): void {
  const text = page.pictures ? asShown(page, source) : source
  if (page.link) page.link.label += text
  // $19<sup>99</sup> is not $1999, while 1<sup>st</sup> reads well as it is.
  if (page.isRaised && /^[-−]?\d/.test(text)) page.writer.write('^')
  page.isRaised = false
  if (page.exact) page.writer.writeExactly(text)
  else page.writer.write(text)
}

function asShown({ within }: Page, source: string): string {
  const text = source.replaceAll(PICTURE_MARK, '')
  // Longer text is words under a font that was left open. Symbol fonts also have a private range.
  const signs = within.wingdings && text.trim().length <= 3 ? /\S/g : /[\uf04a-\uf04c\uf0e0]/g
  return text.replace(
    signs,
    (sign) => WINGDINGS[String.fromCharCode(sign.charCodeAt(0) % 0xf000)] ?? sign,
  )
}

function openTag(page: Page, tag: Tag): void {
  if (VOID.has(tag.name)) {
    writeVoid(page, tag)
    return
  }
  const open = page.open.get(tag.name)
  if (open && open.length >= MAX_NESTING) {
    const separate = BLOCKS.has(tag.name) || PARAGRAPHS.has(tag.name) ? page.endLine : nothing
    separate()
    open.push(separate)
    return
  }
  const closers = [
    hide(page, tag),
    layOut(page, tag),
    quote(page, tag),
    preserve(page, tag),
    mark(page, tag),
    enter(page, tag),
  ]
  const close = closers.some(Boolean) ? () => closeAll(closers) : nothing
  if (open) open.push(close)
  else if (close !== nothing) page.open.set(tag.name, [close])
}

const nothing = (): void => undefined

function closeAll(closers: ((() => void) | undefined)[]): void {
  for (const close of closers.reverse()) close?.()
}

function writeVoid(page: Page, tag: Tag): void {
  const { name, alt = '' } = tag
  if (name === 'img') addPicture(page, tag)
  if (name === 'br') page.writer.breakLine()
  // Gmail and Outlook send emoji as pictures.
  if (name === 'img' && /^\p{Extended_Pictographic}\P{L}{0,12}$/u.test(alt)) writeText(page, alt)
  if (name !== 'hr') return
  page.writer.endLine()
  page.writer.write(RULE)
  page.writer.endLine()
}

function addPicture({ pictures, writer, link, within }: Page, tag: Tag): void {
  const { src = '', alt = '', style = '' } = tag
  if (!pictures || !/^cid:/i.test(src)) return
  const size = (side: 'width' | 'height'): number | undefined => {
    const given = tag[side] ?? new RegExp(`(?:^|[; ])${side}: ?([\\d.]+px)`).exec(style)?.[1]
    return given && /^[\d.]+(?:px)?$/.test(given) ? Number.parseFloat(given) : undefined
  }
  const [width, height] = [size('width'), size('height')]
  pictures.push({
    contentId: src.slice(4),
    alt,
    width,
    height,
    isLink: !!link,
    isInSignature: within.signature > 0,
  })
  writer.write(PICTURE_MARK)
}

function enter({ pictures, within }: Page, tag: Tag): (() => void) | undefined {
  if (!pictures || !(tag.style || tag.face || tag.class || tag.id)) return undefined
  const isWingdings = /^wingdings$|font-family: ?["']?wingdings["']?(?:[;,]|$)/i.test(
    tag.face ?? tag.style ?? '',
  )
  const kind = isWingdings
    ? 'wingdings'
    : /signature/i.test(`${tag.class} ${tag.id}`) && 'signature'
  if (!kind) return undefined
  within[kind]++
  return () => within[kind]--
}

/** Hidden text is taken back when its element closes, so an unclosed one swallows nothing. */
function hide({ writer, pictures }: Page, { name, style = '' }: Tag): (() => void) | undefined {
  if (!UNSEEN.has(name) && !/display: ?none/i.test(style)) return undefined
  const [takeBack, count] = [writer.checkpoint(), pictures?.length ?? 0]
  return () => {
    takeBack()
    pictures?.splice(count)
  }
}

function layOut(page: Page, tag: Tag): (() => void) | undefined {
  const { writer, lists } = page
  const { name } = tag
  if (name === 'a') return openLink(page, tag.href ?? '')
  if (name === 'td' || name === 'th') writer.startCell()
  if (PARAGRAPHS.has(name) && !hasNoMargin(tag)) {
    writer.endParagraph()
    return () => writer.endParagraph()
  }
  if (!BLOCKS.has(name) && !PARAGRAPHS.has(name)) return undefined
  writer.endLine()
  if (name === 'li') writer.startItem(nextBullet(lists))
  const isList = name === 'ol' || name === 'ul'
  if (isList) lists.push(name === 'ol' ? Number(tag.start) || 1 : undefined)
  return () => {
    if (isList) lists.pop()
    writer.endLine()
  }
}

/** Outlook writes each line as a paragraph without margins, and blank lines as empty ones. */
const hasNoMargin = ({ class: names = '', style = '' }: Tag): boolean =>
  names.includes('Mso') || /margin(?:-bottom)?: ?0(?:px|in|cm|pt)? ?(?:;|$)/.test(style)

function nextBullet(lists: Page['lists']): string {
  const indent = '  '.repeat(Math.min(MAX_INDENT, Math.max(0, lists.length - 1)))
  const number = lists.at(-1)
  if (number === undefined) return `${indent}- `
  lists[lists.length - 1] = number + 1
  return `${indent}${number}. `
}

function quote({ writer }: Page, tag: Tag): (() => void) | undefined {
  const isQuote =
    tag.name === 'blockquote'
      ? tag.type === 'cite' || !INDENT_ONLY.test(tag.style ?? '')
      : tag.name === 'div' && QUOTE_CONTAINER.test(`${tag.class} ${tag.id}`)
  if (!isQuote) return undefined
  writer.depth++
  return () => {
    writer.endLine()
    writer.depth--
  }
}

function preserve(page: Page, { name, style = '' }: Tag): (() => void) | undefined {
  if (name !== 'pre' && !/white-space: ?pre/.test(style)) return undefined
  page.exact++
  return () => page.exact--
}

/** Styles that change what the words mean. */
function mark(page: Page, { name, style = '' }: Tag): (() => void) | undefined {
  if (name === 'sup') page.isRaised = true
  if (!STRUCK.has(name) && !style.includes('line-through')) return undefined
  page.writer.write('~~')
  return () => page.writer.write('~~')
}

function openLink(page: Page, href: string): (() => void) | undefined {
  if (!/^(?:https?:|mailto:|ftp:|tel:)/i.test(href)) return undefined
  const link = { href, label: '' }
  page.link = link
  return () => {
    page.link = undefined
    const target = href.replace(/^(?:mailto|tel):/i, '')
    if (!link.label.trim() || bare(link.label).includes(bare(target))) return
    const isAdded = MAP_LINK.test(href) || (/^tel:/i.test(href) && /\d{3}/.test(link.label))
    if (!(page.pictures && isAdded)) page.writer.write(` <${target}>`)
  }
}

const bare = (link: string): string => link.toLowerCase().replace(/https?:\/\/|[\s()-]|\/$/g, '')
