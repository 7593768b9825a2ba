import type { Rewrite } from './view.ts'

// Every repeat below is bounded or ends its pattern, which keeps the searches linear.

/** Full-width, styled and invisible characters, and capitals outside ASCII. */
export const CHARACTERS: Rewrite = {
  pattern: /[[\p{Changes_When_NFKC_Casefolded}。]--\p{ASCII}]/gv,
  to: (character) =>
    character
      .normalize('NFKC')
      .toLowerCase()
      .replace('。', '.')
      .replace(/\p{Default_Ignorable_Code_Point}/u, ''),
}

/** A line end with the next line's quote marks, and the "=" of quoted-printable before it. */
export const LINE_BREAKS: Rewrite = { pattern: /(?:=|[ \t]{0,3})\r?\n[ \t>|]*/g, to: '' }

const ENTITIES: Record<string, string> = {
  '&commat;': '@',
  '&period;': '.',
  '&plus;': '+',
  '&sol;': '/',
}

/** Percent escapes, however often they were escaped again, and HTML character references. */
export const ESCAPES: Rewrite = {
  pattern:
    /%(?:25){0,4}[2-7][\da-f]|%[cd][\da-f]%[89ab][\da-f]|=(?:40|2e)|&#(?:x[\da-f]{1,4}|\d{1,5});|&(?:commat|period|plus|sol);/gi,
  to: (found) => unescaped(found.toLowerCase()).toLowerCase(),
}

function unescaped(code: string): string {
  if (code.startsWith('&#')) return String.fromCharCode(Number(`0${code.slice(2, -1)}`))
  if (code.startsWith('&')) return ENTITIES[code] ?? code
  if (/^%[cd]/.test(code))
    return new TextDecoder().decode(Uint8Array.fromHex(code.replace(/%/g, '')))
  return String.fromCharCode(Number.parseInt(code.slice(-2), 16))
}

const GAP = String.raw`[\s>]{0,6}`
const SPACE = String.raw`\s[\s>]{0,5}`

const WORDS_FOR = {
  '.': 'dot|punkt|punto|ponto|point|punt',
  '@': 'at|ät|arroba|arobase|chiocciola',
}

const eachSign = (form: (words: string, sign: string) => string): Rewrite[] =>
  Object.entries(WORDS_FOR).map(([sign, words]) => ({
    pattern: new RegExp(form(words, sign), 'g'),
    to: sign,
  }))

/** For lower-cased text. The surest forms go first, as "at" and "dot" may be part of an address. */
export const SPELLED_SIGNS: Rewrite[] = [
  ...eachSign((words, sign) => String.raw`${GAP}[(\[{<] ?(?:${words}|[${sign}]) ?[)\]}>]${GAP}`),
  ...eachSign((words, sign) => `${SPACE}(?:${words}|[${sign}])${SPACE}| ?[_*-](?:${words})[_*-] ?`),
  { pattern: / @|@ /g, to: '@' },
]
