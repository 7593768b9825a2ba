export const LF = 0x0a
export const CR = 0x0d

/** The bytes of a signature that is written as a string, one for each character. */
export const ascii = (text: string): Uint8Array =>
  Uint8Array.from(text, (character) => character.charCodeAt(0))

export const isBlank = (byte: number | undefined): boolean => byte === 0x20 || byte === 0x09

export function hasAt(bytes: Uint8Array, at: number, expected: ArrayLike<number>): boolean {
  for (let offset = 0; offset < expected.length; offset++) {
    if (bytes[at + offset] !== expected[offset]) return false
  }
  return true
}

/** Where the line after the one holding `at` starts. */
export const nextLine = (bytes: Uint8Array, at: number): number =>
  bytes.indexOf(LF, at) + 1 || bytes.length
