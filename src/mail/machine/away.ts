import type { Evidence } from './evidence.ts'
import * as words from './vocabulary.ts'

/** Longer than any away notice with its signature. */
const MAX_LENGTH = 2000

/**
 * Whether the text is an away notice and nothing more. People say that they are away too, and then
 * go on to their point, so a question, a "but" or a sentence of their own makes it theirs.
 * `hasOtherSign` asks for less: a subject or header has already suggested it.
 */
export function readsAsAway({ subject, notice }: Evidence, hasOtherSign: boolean): boolean {
  if (notice.length > MAX_LENGTH || !words.AWAY_STATEMENT.test(notice)) return false
  const letter = notice.slice(0, words.SIGN_OFF.exec(notice)?.index).replace(words.GREETING, '')
  if (words.OWN_POINT.test(letter)) return false
  const sentences = letter
    .split(/(?<!\b\d{1,2})[.!]\s+|[.!]?\n\s*\n|。/)
    .map((sentence) => sentence.replace(/\s+/g, ' ').trim())
    .filter(Boolean)
  const stock = [words.AWAY_STATEMENT, ...words.AWAY_FORMULAS]
  const own = sentences.filter((sentence) => !stock.some((formula) => formula.test(sentence)))
  const formulas = words.AWAY_FORMULAS.filter((formula) => formula.test(sentences.join('. ')))
  // A name under the notice is no sentence.
  const hasOwnSentence = own.some((sentence) => sentence !== sentences.at(-1) || !isName(sentence))
  if (!hasOtherSign) return formulas.length >= 3 && !hasOwnSentence
  if (!hasOwnSentence) return formulas.length >= 1
  return own.length <= 2 && formulas.length >= (words.AWAY_LABEL.test(subject) ? 2 : 3)
}

const isName = (text: string): boolean => /^\p{L}+(?: \p{L}+)?$/u.test(text)
