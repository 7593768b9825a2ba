/** Each charset with letters that make up much of ordinary text in its languages. */
const COMMON_LETTERS: [charset: string, letters: RegExp][] = [
  ['windows-1251', /[оеаинтсрвл]/g],
  ['koi8-r', /[оеаинтсрвл]/g],
  ['windows-1253', /[αοιετνσςηυάέίό]/g],
  ['windows-1255', /[יוהלארתמב]/g],
  ['windows-1256', /[اليمونرتب]/g],
  ['windows-874', /[านรอกเงมย่้ั]/g],
  ['shift_jis', /[ぁ-んァ-ン]/g],
  ['euc-jp', /[ぁ-んァ-ン]/g],
  ['euc-kr', /[이다는에의을하고가지니요습합사서한안세은를로시수있도기감내일]/g],
  ['gb18030', /[的一是不了在人有我他这个们中来上大为和到你好谢请会时天，。]/g],
  ['big5', /[的一是不了在人有我他這個們中來上大為和到你好謝請會時天，。]/g],
]

const SAMPLE_BYTES = 16_384
export const WESTERN = 'windows-1252'

const [NO_BREAK_SPACE, OPENING_QUOTE, CLOSING_QUOTE] = [0xa0, 0xab, 0xbb]

/** How much is needed to guess another script: bytes in runs, kinds of them, and common letters. */
interface Proof {
  inRuns: number
  kinds: number
  /** The share of common letters in an alphabet. Scripts with thousands of signs need less. */
  share: number
}

const MIN_SHARE = 0.25
const WITHOUT_LABEL: Proof = { inRuns: 4, kinds: 1, share: MIN_SHARE }
const AGAINST_LABEL: Proof = { inRuns: 8, kinds: 6, share: 0.45 }

/** The likeliest charset of bytes that are not UTF-8. */
export const guessCharset = (bytes: Uint8Array): string =>
  otherScript(bytes, WITHOUT_LABEL) ?? WESTERN

/** The charset of bytes that are plainly words in another script, whatever their label says. */
export const overruleLabel = (bytes: Uint8Array): string | undefined =>
  otherScript(bytes, AGAINST_LABEL)

function otherScript(bytes: Uint8Array, proof: Proof): string | undefined {
  const start = bytes.findIndex((byte) => byte > 127)
  const sample = bytes.subarray(start, start + SAMPLE_BYTES)
  if (!hasWholeForeignWords(sample, proof)) return undefined
  let best: { charset?: string; share: number } = { share: MIN_SHARE }
  for (const [charset, letters] of COMMON_LETTERS) {
    const foreign = new TextDecoder(charset).decode(sample).replace(/[\t-~]+/g, '')
    const share = (foreign.match(letters)?.length ?? 0) / foreign.length
    const isEnough = share > proof.share || !/^(windows|koi8)/.test(charset)
    if (isEnough && share > best.share) best = { charset, share }
  }
  return best.charset
}

/** Accents stand alone among ASCII letters, while other scripts come in runs of high bytes. */
function hasWholeForeignWords(sample: Uint8Array, proof: Proof): boolean {
  const letters = sample.filter(
    (byte, at) => !isFrenchSpacing(byte, sample[at - 1], sample[at + 1]),
  )
  const foreign = letters.filter((byte) => byte > 127)
  const inRuns = letters.filter((byte, at) => byte > 127 && (letters[at + 1] ?? 0) > 127).length
  return (
    inRuns >= proof.inRuns && inRuns > foreign.length / 2 && new Set(foreign).size >= proof.kinds
  )
}

/**
 * French sets a no-break space inside its quotation marks, often right beside an accented letter.
 */
const isFrenchSpacing = (byte: number, before?: number, after?: number): boolean =>
  (byte === OPENING_QUOTE && after === NO_BREAK_SPACE) ||
  (byte === CLOSING_QUOTE && before === NO_BREAK_SPACE) ||
  (byte === NO_BREAK_SPACE && (before === OPENING_QUOTE || after === CLOSING_QUOTE))
