import { decodeBase64 } from './transfer-encoding.ts'

/** Bytes 128 to 255 of the DOS code pages that TextDecoder lacks. */
const DOS_PAGES = new Map([
  [
    '437',
    'ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜ¢£¥₧ƒáíóúñÑªº¿⌐¬½¼¡«»░▒▓│┤╡╢╖╕╣║╗╝╜╛┐└┴┬├─┼╞╟╚╔╩╦╠═╬╧╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀αßΓπΣσµτΦΘΩδ∞φε∩≡±≥≤⌠⌡÷≈°∙·√ⁿ²■\u00a0',
  ],
  [
    '850',
    'ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜø£Ø×ƒáíóúñÑªº¿®¬½¼¡«»░▒▓│┤ÁÂÀ©╣║╗╝¢¥┐└┴┬├─┼ãÃ╚╔╩╦╠═╬¤ðÐÊËÈıÍÎÏ┘┌█▄¦Ì▀ÓßÔÒõÕµþÞÚÛÙýÝ¯´\u00ad±‗¾¶§÷¸°¨·¹³²■\u00a0',
  ],
  [
    '852',
    'ÇüéâäůćçłëŐőîŹÄĆÉĹĺôöĽľŚśÖÜŤťŁ×čáíóúĄąŽžĘę¬źČş«»░▒▓│┤ÁÂĚŞ╣║╗╝Żż┐└┴┬├─┼Ăă╚╔╩╦╠═╬¤đĐĎËďŇÍÎě┘┌█▄ŢŮ▀ÓßÔŃńňŠšŔÚŕŰýÝţ´\u00ad˝˛ˇ˘§÷¸°¨˙űŘř■\u00a0',
  ],
])

/** Decodes the charsets that mail still uses and the Encoding Standard left out. */
export function decodeLegacy(bytes: Uint8Array, label: string): string | undefined {
  if (/utf-?7$/.test(label)) return decodeUtf7(bytes)
  const upperHalf = DOS_PAGES.get(/^(?:cp|ibm|dos|oem|windows)?-?(\d+)$/.exec(label)?.[1] ?? '')
  if (!upperHalf) return undefined
  const units = Uint16Array.from(bytes, (byte) =>
    byte < 128 ? byte : upperHalf.charCodeAt(byte - 128),
  )
  return new TextDecoder('utf-16le').decode(units)
}

function decodeUtf7(bytes: Uint8Array): string {
  const [encoder, utf16] = [new TextEncoder(), new TextDecoder('utf-16be')]
  return new TextDecoder().decode(bytes).replace(/\+([A-Za-z\d+/]*)-?/g, (_, shifted: string) => {
    const units = decodeBase64(encoder.encode(shifted))
    return shifted ? utf16.decode(units.subarray(0, units.length & ~1)) : '+'
  })
}
