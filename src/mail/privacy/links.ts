import { parse } from 'tldts'
import { CHARACTERS, ESCAPES, SPELLED_SIGNS } from './disguises.ts'
import { type Span, spanOf, withoutPunctuation } from './spans.ts'
import { lowerCased, rewrite, type View, viewOf } from './view.ts'

/** Top-level domains that far more often end the name of a file. */
const FILE_ENDINGS = new Set('zip mov md py sh rs ps so java cab pub map run data'.split(' '))

/** Scripts written without spaces are left out, or a match would take the sentence around it. */
const LETTER = String.raw`\p{sc=Latin}\p{sc=Cyrillic}\p{sc=Greek}\d`
const HOST = String.raw`[${LETTER}-]{1,63}(?:\.[${LETTER}-]{1,63}){1,8}`
const URL_REST = `[${LETTER}!#-'*-;=?@_~|]`
const PATH = String.raw`(?:${URL_REST}|\(${URL_REST}{0,200}\))*`

const ADDRESS = new RegExp(`@(?<=([${LETTER}_][${LETTER}._%+'-]{0,63})@)(${HOST})`, 'gu')
const FULL_LINK = new RegExp(
  String.raw`(?:(?:https?|(?<![a-z])[a-z]{2,12})://|\bwww\.)(?=[\p{L}\d])[\p{L}\d]${PATH}`,
  'giu',
)
const BARE_LINK = new RegExp(
  String.raw`(?<![${LETTER}@-]|[${LETTER}]\.)(${HOST})((?::\d{2,5})?/${PATH})?`,
  'gu',
)

const lastLabel = (host: string): string => host.slice(host.lastIndexOf('.') + 1)

function isPublic(host: string): boolean {
  const { isIcann, domain } = parse(host)
  return isIcann === true && domain !== null
}

/** The host without what only follows it, such as the ".pdf" of a file name. */
function publicPart(host: string): string | undefined {
  for (let part = host; part.includes('.'); part = part.slice(0, part.lastIndexOf('.'))) {
    if (isPublic(part) && !FILE_ENDINGS.has(lastLabel(part).toLowerCase())) return part
  }
  return undefined
}

/** Anybody's address, written plainly or as "bob (at) example (dot) com". */
export function findAnyAddresses(text: string): Span[] {
  const plain = rewrite(lowerCased(rewrite(viewOf(text), CHARACTERS)), ESCAPES)
  const spelled = rewrite(plain, ...SPELLED_SIGNS)
  // "logo@2x.png" and "10@4.50" are not addresses, but one with a mistyped ending is.
  const plausible = (host: string): string | undefined =>
    publicPart(host) ?? (/^(?!\d+x\.).*\.\p{L}{2,}$/u.test(host) ? host : undefined)
  // In "look at example.com" only the link is hidden.
  const isSpelled = ({ start, end }: Span): boolean =>
    !/\sat\s/i.test(text.slice(start, end)) || /\bdot\b/i.test(text.slice(start, end))
  return [
    ...addressesIn(plain, plausible),
    ...(spelled === plain ? [] : addressesIn(spelled, publicPart).filter(isSpelled)),
  ]
}

function addressesIn(view: View, domainIn: (host: string) => string | undefined): Span[] {
  return [...view.text.matchAll(ADDRESS)].flatMap(({ 1: local = '', 2: host = '', index }) => {
    const domain = domainIn(host)
    if (!domain) return []
    return view.locate({ start: index - local.length, end: index + 1 + domain.length })
  })
}

const BRACKETED_DOT = { pattern: / ?[([{](?:\.|dot)[)\]}] ?/gi, to: '.' }
/** An ideographic full stop ends a sentence far more often than it disguises a dot. */
const SENTENCE_END = { pattern: /[。，、！？：；](?![a-z/／])/g, to: ' ' }

/** Links with a scheme, and bare names under a real top-level domain. */
export function findLinks(text: string): Span[] {
  const view = rewrite(viewOf(text), SENTENCE_END, CHARACTERS, BRACKETED_DOT)
  const full = Array.from(view.text.matchAll(FULL_LINK), spanOf)
  const bare = [...view.text.matchAll(BARE_LINK)].flatMap((match) => bareLink(match) ?? [])
  return [...full, ...bare].map((span) => view.locate(withoutPunctuation(view.text, span)))
}

function bareLink(match: RegExpExecArray): Span | undefined {
  const { 1: host = '', 2: path, index } = match
  if (path && isPublic(host)) return spanOf(match)
  const name = publicPart(host)
  // A space is missing in "Thanks.It works" and "at 5.pm".
  if (!name || /^[\d.]+\.\p{L}{2}$|\.(?!Com$|Net$|Org$)\p{Lu}\p{Ll}+$/u.test(name)) return undefined
  return { start: index, end: index + name.length }
}
