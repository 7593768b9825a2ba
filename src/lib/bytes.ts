const encoder = new TextEncoder()
const decoder = new TextDecoder()

export const utf8 = (text: string): Uint8Array => encoder.encode(text)

export const fromUtf8 = (bytes: Uint8Array): string => decoder.decode(bytes)

const SMALL_BODY = 64 * 1024

/** A request's body, or `undefined` as soon as it is declared or proves longer than `limit`. */
export async function readRequestBody(
  request: Request,
  limit: number,
): Promise<Uint8Array | undefined> {
  const declared = Math.max(
    0,
    Number.parseInt(request.headers.get('content-length') ?? '', 10) || 0,
  )
  // The runtime holds a body to its declared length, and reads a small one faster than a stream does.
  if (declared > 0 && declared <= Math.min(limit, SMALL_BODY)) {
    const bytes = await request.bytes()
    return bytes.length > limit ? undefined : bytes
  }
  return request.body ? readUpTo(request.body, limit, declared) : new Uint8Array()
}

/** The bytes of a stream, or `undefined` as soon as it proves longer than `limit`. */
export async function readUpTo(
  stream: ReadableStream<Uint8Array>,
  limit: number,
  expectedLength = 0,
): Promise<Uint8Array | undefined> {
  if (expectedLength > limit) return undefined
  // Filling one buffer keeps a large body in memory once; gathering chunks would hold it twice.
  let buffer = new Uint8Array(expectedLength)
  let length = 0
  for await (const chunk of stream) {
    const needed = length + chunk.length
    if (needed > limit) return undefined
    if (needed > buffer.length) {
      const larger = new Uint8Array(Math.min(limit, needed * 2))
      larger.set(buffer.subarray(0, length))
      buffer = larger
    }
    buffer.set(chunk, length)
    length = needed
  }
  return buffer.subarray(0, length)
}

/** Takes each piece only when the reader is ready for it. */
export const streamOf = (pieces: Iterator<Uint8Array>): ReadableStream<Uint8Array> =>
  new ReadableStream({
    pull(controller) {
      const { done, value } = pieces.next()
      if (done) controller.close()
      else controller.enqueue(value)
    },
  })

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

const HEX_DIGITS = Array.from({ length: 256 }, (_, byte) =>
  Number.parseInt(String.fromCharCode(byte), 16),
)

/** The number that `count` hexadecimal digits spell, or NaN if they are something else. */
export function hexAt(bytes: Uint8Array, at: number, count: number): number {
  let value = 0
  for (let offset = 0; offset < count; offset++) {
    value = value * 16 + (HEX_DIGITS[bytes[at + offset] ?? 0] ?? Number.NaN)
  }
  return value
}
