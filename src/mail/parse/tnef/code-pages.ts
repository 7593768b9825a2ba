/** Windows code pages whose charset is not called `cp` and the number. */
const NAMED = new Map([
  [1200, 'utf-16le'],
  [10000, 'macintosh'],
  [20127, 'us-ascii'],
  [20866, 'koi8-r'],
  [21866, 'koi8-u'],
  [51932, 'euc-jp'],
  [51949, 'euc-kr'],
  [54936, 'gb18030'],
  [65001, 'utf-8'],
])

const ISO_8859 = 28590

/** The label that `decodeText` knows a Windows code page by. */
export function charsetOf(codePage: number): string {
  const isIso = codePage > ISO_8859 && codePage <= ISO_8859 + 16
  return NAMED.get(codePage) ?? (isIso ? `iso-8859-${codePage - ISO_8859}` : `cp${codePage}`)
}
