import { fromUtf8 } from '../../../lib/bytes.ts'
import { standardName } from '../charset.ts'
import { Malformed } from '../cursor.ts'
import { MAX_PROSE_BYTES } from '../prose.ts'
import { charsetOf } from './code-pages.ts'
import { rtfTokens, type Token } from './rtf-tokens.ts'

/** Where the text of a group goes. */
type Destination = 'body' | 'html-tag' | 'fonts' | 'field-code' | 'nowhere'

/** What a group inherits, and what its closing brace restores. */
interface Group {
  destination: Destination
  font: number | undefined
  /** How many characters stand in for each `\u`, for readers that do not know it. */
  fallbackLength: number
  /** Under `\htmlrtf`: RTF's own rendering of what the HTML says elsewhere. */
  isRtfOnly: boolean
  /** For the group of a field: how much had been written when it began. */
  fieldStart?: number
}

const CHARACTERS = new Map(
  Object.entries({
    par: '\n',
    line: '\n',
    row: '\n',
    sect: '\n',
    page: '\n',
    '\n': '\n',
    '\r': '\n',
    tab: '\t',
    cell: '\t',
    emdash: '—',
    endash: '–',
    emspace: ' ',
    enspace: ' ',
    bullet: '•',
    lquote: '‘',
    rquote: '’',
    ldblquote: '“',
    rdblquote: '”',
    zwj: '\u200d',
    zwnj: '\u200c',
    '~': '\u00a0',
    _: '-',
  }),
)

/** Groups that hold no words of the body, though they are not marked as optional by `\*`. */
const NOT_PROSE = new Set(
  'colortbl stylesheet info pict object listtable revtbl nonshppict header footer'.split(' '),
)

/** The code page of each `\fcharset`. */
const FONT_CODE_PAGES = new Map([
  [0, 1252],
  [77, 10000],
  [128, 932],
  [129, 949],
  [134, 936],
  [136, 950],
  [161, 1253],
  [162, 1254],
  [163, 1258],
  [177, 1255],
  [178, 1256],
  [186, 1257],
  [204, 1251],
  [222, 874],
  [238, 1250],
])

const MAX_DEPTH = 1000
/** Each run of text is a string of its own until the end, and takes far more than its length. */
const MAX_RUNS = 200_000
const MAX_FONTS = 1000
const MAX_FIELD_CODE = 4096

/** The text of an RTF body, or the HTML that Outlook encapsulated in it (MS-OXRTFEX). */
export function readRtf(rtf: Uint8Array): {
  form: 'text' | 'html'
  content: string
  isCut: boolean
} {
  const head = fromUtf8(rtf.subarray(0, 200))
  if (!head.startsWith('{\\rtf')) throw new Malformed()
  const form = head.includes('\\fromhtml') ? 'html' : 'text'
  const reader = new RtfReader(form, Number(/\\ansicpg(\d+)/.exec(head)?.[1] ?? 1252))
  for (const token of rtfTokens(rtf)) {
    if (reader.isFull) return { form, content: reader.end(), isCut: true }
    reader.read(token)
  }
  return { form, content: reader.end(), isCut: false }
}

class RtfReader {
  readonly #form: 'text' | 'html'
  readonly #codePage: number
  readonly #fontCodePages = new Map<number | undefined, number>()
  readonly #decoders = new Map<number, TextDecoder>()
  readonly #outer: Group[] = []
  #group: Group = { destination: 'body', font: undefined, fallbackLength: 1, isRtfOnly: false }
  #defaultFont: number | undefined
  /** Bytes wait here until their run ends, because a character may take two. */
  #pending: number[] = []
  #pendingCodePage = 0
  readonly #written: string[] = []
  #writtenLength = 0
  #fieldCode = ''
  #toSkip = 0
  #isOptional = false

  constructor(form: 'text' | 'html', codePage: number) {
    this.#form = form
    this.#codePage = codePage
  }

  get isFull(): boolean {
    const length = this.#writtenLength + this.#pending.length
    return length >= MAX_PROSE_BYTES[this.#form] || this.#written.length >= MAX_RUNS
  }

  end(): string {
    this.#flush()
    return this.#written.join('').toWellFormed()
  }

  read(token: Token): void {
    if (token.kind === 'open') this.#open()
    else if (token.kind === 'close') this.#close()
    else if (this.#toSkip > 0) this.#toSkip--
    else if (token.kind === 'byte') this.#readByte(token.byte)
    else if (token.kind === 'word') this.#readWord(token.word, token.value)
  }

  #open(): void {
    if (this.#outer.push(this.#group) > MAX_DEPTH) throw new Malformed()
    this.#group = { ...this.#group, fieldStart: undefined }
    this.#toSkip = 0
  }

  #close(): void {
    const { fieldStart } = this.#group
    if (fieldStart !== undefined) this.#writeLinkTarget(fieldStart)
    this.#group = this.#outer.pop() ?? this.#group
    this.#toSkip = 0
  }

  #readByte(byte: number): void {
    const { destination, font = this.#defaultFont } = this.#group
    if (destination === 'field-code' && this.#fieldCode.length < MAX_FIELD_CODE) {
      this.#fieldCode += String.fromCharCode(byte)
    }
    if (!this.#isShown()) return
    const codePage = (destination === 'body' && this.#fontCodePages.get(font)) || this.#codePage
    if (codePage !== this.#pendingCodePage) this.#flush()
    this.#pendingCodePage = codePage
    this.#pending.push(byte)
  }

  #readWord(word: string, value: number | undefined): void {
    const group = this.#group
    const isOptional = this.#isOptional
    this.#isOptional = word === '*'
    if (group.destination === 'nowhere') return
    const character = CHARACTERS.get(word)
    if (character) this.#write(character)
    else if (word === 'u') {
      this.#write(String.fromCharCode(value ?? 0xfffd))
      this.#toSkip = group.fallbackLength
    } else if (word === 'uc') group.fallbackLength = value ?? 1
    else if (word === 'f') group.font = value
    else if (word === 'plain') group.font = undefined
    else if (word === 'deff') this.#defaultFont = value
    else if (word === 'fcharset') this.#defineFont(FONT_CODE_PAGES.get(value ?? 0))
    else if (word === 'htmlrtf') group.isRtfOnly = this.#form === 'html' && value !== 0
    else if (word === 'field' && this.#form === 'text') this.#startField()
    else group.destination = destinationOf(word, isOptional) ?? group.destination
  }

  #defineFont(codePage: number | undefined): void {
    if (!codePage || this.#fontCodePages.size >= MAX_FONTS) return
    this.#fontCodePages.set(this.#group.font, codePage)
  }

  #startField(): void {
    this.#flush()
    this.#group.fieldStart = this.#written.length
    this.#fieldCode = ''
  }

  /** Only the field's code has the target of a link whose text is something else. */
  #writeLinkTarget(fieldStart: number): void {
    const target = /^\s*HYPERLINK\s+"?(https?:[^\s"]+)/.exec(this.#fieldCode)?.[1]
    this.#fieldCode = ''
    if (!target) return
    this.#flush()
    const label = this.#written
      .slice(fieldStart, fieldStart + 100)
      .join('')
      .trim()
    if (!label || !target.includes(label)) this.#write(` <${target}>`)
  }

  #isShown(): boolean {
    const { destination, isRtfOnly } = this.#group
    return destination === 'body' ? !isRtfOnly : destination === 'html-tag' && this.#form === 'html'
  }

  #write(text: string): void {
    if (!this.#isShown()) return
    this.#flush()
    this.#append(text)
  }

  #flush(): void {
    if (this.#pending.length === 0) return
    const codePage = this.#pendingCodePage
    const decoder =
      this.#decoders.get(codePage) ?? new TextDecoder(standardName(charsetOf(codePage)) ?? 'latin1')
    this.#decoders.set(codePage, decoder)
    this.#append(decoder.decode(Uint8Array.from(this.#pending)))
    this.#pending = []
  }

  #append(text: string): void {
    this.#written.push(text)
    this.#writtenLength += text.length
  }
}

function destinationOf(word: string, isOptional: boolean): Destination | undefined {
  if (word === 'htmltag') return 'html-tag'
  if (word === 'fonttbl') return 'fonts'
  if (word === 'fldinst') return 'field-code'
  return isOptional || NOT_PROSE.has(word) ? 'nowhere' : undefined
}
