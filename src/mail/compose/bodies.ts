import { utf8 } from '../../lib/bytes.ts'

/** The bytes that fill one 76-character line of base64. */
const BASE64_LINE_BYTES = 57

export function base64Lines(bytes: Uint8Array): string {
  const lines: string[] = []
  for (let start = 0; start < bytes.length; start += BASE64_LINE_BYTES) {
    lines.push(bytes.subarray(start, start + BASE64_LINE_BYTES).toBase64())
  }
  return lines.join('\r\n')
}

const escaped = (text: string): string => utf8(text).toHex().toUpperCase().replace(/../g, '=$&')

function quotedPrintableLine(line: string): string {
  const encoded = line.replace(/[^\t -<>-~]+|[\t ]$/g, escaped)
  // A piece may not end inside an escape.
  return (encoded.match(/.{1,75}(?<!=.?)/g) ?? []).join('=\r\n')
}

export const quotedPrintable = (text: string): string =>
  text
    .split(/\r\n|\r|\n/)
    .map(quotedPrintableLine)
    .join('\r\n')
