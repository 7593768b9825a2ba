/** A footer is short, so only the end of a body is looked at. */
const TAIL_BYTES = 8192

const FULL_LINE = /^[A-Za-z\d+/]{60}/gm
const WHOLE_GROUPS = /^(?:[A-Za-z\d+/]{4}|[A-Za-z\d+/]{3}=|[A-Za-z\d+/]{2}==|\s)+$|^==?$/
const WORDS = /^(?:[A-Z]?[a-z]+(?: |$))+$/
/** A rule, or a word with a space after it. Damaged data has neither. */
const PLAINLY_PROSE = /^[-_*#~]{2}|^={3}|(?:^| )[A-Z]?[a-z]{2,20}[,.:]? \S/

/**
 * Where the data of a base64 body ends. Lists and mail filters append plain words without decoding
 * the body, and some mailers pad every line, so padding alone does not tell.
 */
export function base64End(body: Uint8Array): number {
  const offset = Math.max(0, body.length - TAIL_BYTES)
  // A character for each byte, so that an index in the text is one in the bytes.
  const tail = new TextDecoder('latin1').decode(body.subarray(offset))
  const from = [...tail.matchAll(FULL_LINE)].at(-1)?.index ?? 0
  let hasData = false
  let mayEnd = false
  // A piece is a line, or the part of one up to its padding.
  for (const { 0: piece, index } of tail.slice(from).matchAll(/[^\n=]*=*[ \t\r]*\n?/g)) {
    const text = piece.trim()
    const isData = mayEnd ? WHOLE_GROUPS.test(text) && !WORDS.test(text) : !PLAINLY_PROSE.test(text)
    if (text && hasData && !isData) return offset + from + index
    hasData ||= text !== ''
    mayEnd = text === '' || text.endsWith('=')
  }
  return body.length
}
