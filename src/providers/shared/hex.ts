const DIGITS = Array.from({ length: 256 }, (_, byte) =>
  Number.parseInt(String.fromCharCode(byte), 16),
)

/** The number that `count` hexadecimal digits spell, or NaN if they are something else. */
export function hexAt(bytes: Uint8Array, at: number, count: number): number {
  let value = 0
  for (let offset = 0; offset < count; offset++) {
    value = value * 16 + (DIGITS[bytes[at + offset] ?? 0] ?? Number.NaN)
  }
  return value
}
