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
const WESTERN = 'windows-1252'

/** The likeliest charset of bytes that are not UTF-8. */
export function guessCharset(bytes: Uint8Array): string {
  const start = bytes.findIndex((byte) => byte > 127)
  const sample = bytes.subarray(start, start + SAMPLE_BYTES)
  if (!hasWholeForeignWords(sample)) return WESTERN
  let best = { charset: WESTERN, share: 0.25 }
  for (const [charset, letters] of COMMON_LETTERS) {
    const foreign = new TextDecoder(charset).decode(sample).replace(/[\t-~]+/g, '')
    const share = (foreign.match(letters)?.length ?? 0) / foreign.length
    if (share > best.share) best = { charset, share }
  }
  return best.charset
}

/** Accents stand alone among ASCII letters, while other scripts come in runs of high bytes. */
function hasWholeForeignWords(sample: Uint8Array): boolean {
  const high = sample.filter((byte) => byte > 127).length
  const inRuns = sample.filter((byte, at) => byte > 127 && (sample[at + 1] ?? 0) > 127).length
  return inRuns >= 4 && inRuns > high / 2
}
