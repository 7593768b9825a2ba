import { fold, isUnspaced } from './fold.ts'

// What FTS5 is given in place of words. Each letter becomes a hash of the word up to that letter, so
// the start of a word is still the start of its term. FTS5 keeps parts of deleted terms as keys of
// its pages, and this way those are no words. Two words may share a term, so every hit is checked.

const SYMBOLS_A_LETTER = 3
/** A longer word takes several terms. */
const LETTERS_A_TERM = 4
const LONGEST_WORD = 32
/** In a script without spaces, a word of this many characters is taken to start at each one. */
const UNSPACED_WORD = 3
const TERMS_A_QUERY = 24

/** With an index for each length of prefix, a prefix costs no more to look up than a whole term. */
export const PREFIX_LENGTHS = '3 6 9'

function termsOfWord(letters: string[]): string[] {
  const terms: string[] = []
  let hash = 0x811c9dc5
  for (const [at, letter] of letters.slice(0, LONGEST_WORD).entries()) {
    hash = Math.imul(hash ^ (letter.codePointAt(0) ?? 0), 0x9e3779b1)
    hash ^= hash >>> 15
    const symbols = ((hash >>> 0) % 36 ** SYMBOLS_A_LETTER).toString(36)
    const start = at % LETTERS_A_TERM === 0 ? '' : terms.pop()
    terms.push(start + symbols.padStart(SYMBOLS_A_LETTER, '0'))
  }
  return terms
}

function termsOfFolded(folded: string): string[] {
  const terms = [...new Set(folded.split(' '))].flatMap((word) => {
    const letters = [...word]
    return isUnspaced(word)
      ? letters.flatMap((_, at) => termsOfWord(letters.slice(at, at + UNSPACED_WORD)))
      : termsOfWord(letters)
  })
  return [...new Set(terms)]
}

/** No hash has an underscore. */
const conversationTerm = (id: string): string => `_${id}`

/** What is indexed for a message of this conversation. */
export const termsOf = (conversation: string, texts: string[]): string =>
  [conversationTerm(conversation), ...termsOfFolded(fold(texts.join(' ')).text)].join(' ')

/** An FTS5 query for all that may hold these folded phrases. Nothing that was typed is in it. */
export function matchExpression(phrases: string[], conversations?: string[]): string {
  const words = termsOfFolded(phrases.join(' '))
    .sort((a, b) => b.length - a.length)
    .slice(0, TERMS_A_QUERY)
    .map((term) => (term.length < SYMBOLS_A_LETTER * LETTERS_A_TERM ? `"${term}"*` : `"${term}"`))
  const scope = conversations?.map((id) => `"${conversationTerm(id)}"`).join(' OR ')
  return [...(scope ? [`(${scope})`] : []), ...words].join(' AND ')
}
