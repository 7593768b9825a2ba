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

/**
 * A run of ASCII letters and digits, or else a character with all that composes with it: marks,
 * Hangul's later jamo, half-width voicing.
 */
const PIECE = /([A-Za-z\d]+)(?!\p{M})|.[\p{M}\u1160-\u11ff\uff9e\uff9f]{0,30}/gsu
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
  if (/\p{P}/u.test(character)) return 'separator'
  if (UNSPACED.test(character)) return 'unspaced'
  return LETTER.test(character) ? 'spaced' : 'separator'
}

function plain(cluster: string): [string, Kind][] {
  // Going through upper case joins letters that have two lower-case forms, such as σ and ς.
  const bare = cluster.normalize('NFKD').replace(IGNORED, '').toUpperCase().toLowerCase()
  return Array.from(bare.normalize('NFC'), (each) => [PLAIN_LETTERS[each] ?? each, kindOf(each)])
}

export function fold(original: string): Folded {
  const known = new Map<string, [string, Kind][]>()
  const origins: number[] = []
  let text = ''
  let last: Kind | undefined
  let gap = ''

  function add(letters: string, kind: Kind, origin: number): void {
    if (kind === 'separator') {
      gap = gap.slice(-2) + letters
      return
    }
    // Mail programs wrap a line of Japanese in the middle of a word.
    const isWrapped = kind === 'unspaced' && (gap === '\n' || gap === '\r\n')
    const isJoined = kind === last && (gap === '' || isWrapped)
    const added = last && !isJoined ? ` ${letters}` : letters
    text += added
    for (let unit = 0; unit < added.length; unit++) origins.push(origin)
    last = kind
    gap = ''
  }

  for (const { 0: piece, 1: ascii, index } of original.matchAll(PIECE)) {
    if (ascii) {
      add(ascii.toLowerCase(), 'spaced', index)
      continue
    }
    if (!known.has(piece)) known.set(piece, plain(piece))
    for (const [letters, kind] of known.get(piece) ?? []) add(letters, kind, index)
  }
  return { text, origins }
}
