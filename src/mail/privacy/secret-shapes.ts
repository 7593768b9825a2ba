import { ID_LENGTH, SIGNATURE_LENGTH } from '../../lib/crypto.ts'
import type { Span } from './spans.ts'
import { rewrite, type View } from './view.ts'

/** What makes an address or a link ours. */
export interface Own {
  mailDomain: string
  publicUrl: string
  /** The tokens of this conversation's personal addresses. */
  tokens: string[]
}

// Joining flowed lines can leave a space anywhere. Proofpoint escapes with "-" in place of "%".
const letters = (count: number): string => `(?:[a-z2-7] ?){${count - 1}}[a-z2-7]`
const DOT = String.raw`(?:\.|-2e)`
const ID = letters(ID_LENGTH)

// Each pattern begins at its rarest part and looks back from there for the rest.
const NUMBER = String.raw`${DOT} ?\d{1,16} ?${DOT}`
const KEY = new RegExp(`${NUMBER}(?<=(${ID} ?)${NUMBER}) ?${letters(SIGNATURE_LENGTH)}`, 'g')

/** With more than one space, the letters are more likely words of a sentence. */
const isUnbroken = (text: string, { start, end }: Span): boolean =>
  text.slice(start, end).split(' ').length <= 2

const spansOf = (text: string, pattern: RegExp): Span[] =>
  Array.from(text.matchAll(pattern), ({ 0: rest, 1: lead = '', index }) => ({
    start: index - lead.length,
    end: index + rest.length,
  }))

/** Whether the path of one of our pages ends at `at`. Proofpoint writes "_" for "/". */
export const followsOurPath = (text: string, at: number): boolean =>
  /[/_][cfuy][/_] ?$/.test(text.slice(Math.max(0, at - 4), at))

/** The keys of signed links. Their shape is enough, as scanners mangle the rest of a link. */
export const findKeys = (text: string): Span[] =>
  spansOf(text, KEY).filter((span) => followsOurPath(text, span.start) || isUnbroken(text, span))

/** Our links whose signature was cut short: a few missing letters could be guessed. */
export function findCutLinks(text: string, host: string): Span[] {
  if (!text.includes(host)) return []
  const key = String.raw`[a-z2-7]{${ID_LENGTH}}\.\d{1,16}\.[a-z2-7]{1,${SIGNATURE_LENGTH}}`
  return spansOf(text, new RegExp(`(?:https?://)?${RegExp.escape(host)}/[cfuy]/${key}`, 'g'))
}

/** `<id>.<token>@domain`, of any conversation. Return paths write the "@" as "=". */
export function findPersonalAddresses(text: string, mailDomain: string): Span[] {
  const domain = `(?:[@=]|-40) ?${RegExp.escape(mailDomain.toLowerCase())}`
  const pattern = new RegExp(`${domain}(?<=(${ID} ?${DOT} ?${ID} ?)${domain})`, 'g')
  return spansOf(text, pattern).filter((span) => isUnbroken(text, span))
}

const NOT_LETTERS = { pattern: /[^a-z\d]+/g, to: '' }

/** Where in the original these tokens lie, whatever was put between their letters. */
export function locateTokens(view: View, tokens: string[]): Span[] {
  if (tokens.length === 0) return []
  const { text, locate } = rewrite(view, NOT_LETTERS)
  return tokens
    .map((token) => token.toLowerCase())
    .filter((token) => token !== '' && text.includes(token))
    .flatMap((token) => spansOf(text, new RegExp(RegExp.escape(token), 'g')).map(locate))
}
