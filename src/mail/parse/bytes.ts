export const LF = 0x0a
export const CR = 0x0d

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

export function concat(chunks: Uint8Array[]): Uint8Array {
  if (chunks.length === 1 && chunks[0]) return chunks[0]
  const joined = new Uint8Array(chunks.reduce((sum, chunk) => sum + chunk.length, 0))
  let length = 0
  for (const chunk of chunks) {
    joined.set(chunk, length)
    length += chunk.length
  }
  return joined
}
