import { escapeHtml } from './html.ts'

/** Words that a participant chose, such as a name, a file name or a subject. */
export interface Cited {
  cited: string
}

/** Our own words, which may cite a participant's. */
export type Sentence = (string | Cited)[]

/** Starts each line of ours in a notification's text part, and is found nowhere else in it. */
export const OWN_MARK = '▌'

/** The mark, and the solid bars that look like it. A row of full blocks is a drawing. */
const BARS = /[▉-▐▕▮❙❚┃╏▙▛▜▟\u{1fb70}-\u{1fb75}\u{1fb87}-\u{1fb8b}]|(?<!█)█(?!█)/gu
const QUOTATION_MARKS = /[\p{Quotation_Mark}`´ʹ-ʽˮ˝΄״′-‷❛-❞〃]+/gu
/** The joiners stay, since Persian and emoji are spelled with them. */
const INVISIBLE = /(?![\u200c\u200d])\p{Cf}|(?<!\p{L}|\p{M}|\p{Emoji})\p{Cf}/gu

export const withoutOwnMark = (text: string): string => text.replace(BARS, '|')

/** The words stand on one line, between quotation marks that they cannot close, and hold no link. */
export const cite = (words: string): Cited => ({
  cited: withoutOwnMark(words.replace(INVISIBLE, ''))
    .replace(/[\s\p{Cc}]+/gu, ' ')
    .replace(QUOTATION_MARKS, "'")
    .replaceAll('://', ': //')
    .trim(),
})

/** Puts values in a phrase. Whatever a participant chose must come through `cite`. */
export const fill = (phrase: string, values: Record<string, string | Cited> = {}): Sentence =>
  phrase.split(/\{(\w+)\}/).map((piece, at) => (at % 2 === 0 ? piece : (values[piece] ?? '')))

export const sentenceText = (sentence: Sentence): string =>
  sentence.map((piece) => (typeof piece === 'string' ? piece : `“${piece.cited}”`)).join('')

export const sentenceHtml = (sentence: Sentence): string =>
  sentence
    .map((piece) =>
      typeof piece === 'string' ? escapeHtml(piece) : `“<bdi>${escapeHtml(piece.cited)}</bdi>”`,
    )
    .join('')
