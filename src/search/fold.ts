// The one form in which texts and queries are compared: lower-case words without accents, with a
// single space between them.

export interface Folded {
  text: string
  /** For each UTF-16 unit of `text`, where in the original it came from. */
  origins: number[]
}

/** Letters that Unicode does not take apart into a base and an accent. */
const PLAIN_LETTERS: Record<string, string> = {
  æ: 'ae',
  ð: 'd',
  đ: 'd',
  ħ: 'h',
  ł: 'l',
  ø: 'o',
  œ: 'oe',
  ß: 'ss',
  þ: 'th',
  ŧ: 't',
}

/** A character with all that composes with it: marks, Hangul's later jamo, half-width voicing. */
const CLUSTER = /.[\p{M}\u1160-\u11ff\uff9e\uff9f]{0,30}/gsu
/**
 * Accents, the optional vowels of Hebrew and Arabic, Arabic's stretching stroke, skin tones, and
 * what is invisible. The marks of Indic scripts, Thai and kana spell other words, so they stay.
 */
const IGNORED =
  /(?![\u3099\u309a])\p{sc=Inherited}|(?=\p{M})[\p{sc=Hebrew}\p{sc=Arabic}]|[\u0640\p{Emoji_Modifier}\p{DI}]/gu
const LETTER = /[\p{L}\p{N}\p{M}]/u
/** Korean has spaces, but joins its particles and compounds to the word. */
const UNSPACED =
  /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\u30fc\p{sc=Hangul}\p{sc=Bopomofo}\p{sc=Yi}\p{sc=Thai}\p{sc=Lao}\p{sc=Khmer}\p{sc=Myanmar}\p{sc=Tibetan}\p{Extended_Pictographic}\p{Regional_Indicator}]/u

/** Whether a folded word is of a script in which a word may start at any character. */
export const isUnspaced = (word: string): boolean =>
  word.charCodeAt(0) > 0x7f && UNSPACED.test(String.fromCodePoint(word.codePointAt(0) ?? 0))

type Kind = 'spaced' | 'unspaced' | 'separator'

function kindOf(character: string): Kind {
  if (character < '\x80') return /[a-z\d]/.test(character) ? 'spaced' : 'separator'
  if (/\p{P}/u.test(character)) return 'separator'
  if (UNSPACED.test(character)) return 'unspaced'
  return LETTER.test(character) ? 'spaced' : 'separator'
}

function plain(cluster: string): string {
  if (cluster.length === 1 && cluster < '\x80') return cluster.toLowerCase()
  // Going through upper case joins letters that have two lower-case forms, such as σ and ς.
  const bare = cluster.normalize('NFKD').replace(IGNORED, '').toUpperCase().toLowerCase()
  return Array.from(bare.normalize('NFC'), (letter) => PLAIN_LETTERS[letter] ?? letter).join('')
}

export function fold(original: string): Folded {
  const origins: number[] = []
  let text = ''
  let last: Kind | undefined
  let gap = ''
  for (const { 0: cluster, index } of original.matchAll(CLUSTER)) {
    for (const character of plain(cluster)) {
      const kind = kindOf(character)
      if (kind === 'separator') {
        gap = gap.slice(-2) + character
        continue
      }
      // Mail programs wrap a line of Japanese in the middle of a word.
      const isJoined = kind === last && (gap === '' || (kind === 'unspaced' && /^\r?\n$/.test(gap)))
      const added = last && !isJoined ? ` ${character}` : character
      text += added
      for (let unit = 0; unit < added.length; unit++) origins.push(index)
      last = kind
      gap = ''
    }
  }
  return { text, origins }
}
