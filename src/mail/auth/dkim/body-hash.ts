import type { Canonicalisation } from './fields.ts'

const TAB = 9
const LF = 10
const CR = 13
const SPACE = 32
const CHUNK_BYTES = 64 * 1024

export interface BodyHash {
  /** SHA-256, as base64. */
  hash: string
  /** Of the canonical body. */
  length: number
}

/** Hashes the canonical body a chunk at a time, so that a large mail is never held twice. */
export async function hashBody(body: Uint8Array, form: Canonicalisation): Promise<BodyHash> {
  const stream = new crypto.DigestStream('SHA-256')
  const writer = stream.getWriter()
  let length = 0
  for (const chunk of canonicalChunks(body, form === 'relaxed')) {
    await writer.write(chunk)
    length += chunk.length
  }
  await writer.close()
  return { hash: new Uint8Array(await stream.digest).toBase64(), length }
}

/** Each chunk is valid only until the next is asked for. */
function* canonicalChunks(body: Uint8Array, relaxed: boolean): Generator<Uint8Array> {
  const content = body.subarray(0, endOfContent(body, relaxed))
  // Turning LF into CRLF at most doubles a chunk.
  const buffer = new Uint8Array(2 * CHUNK_BYTES)
  for (let start = 0; start < content.length; start += CHUNK_BYTES) {
    yield buffer.subarray(0, canonicalise(content, start, relaxed, buffer))
  }
  if (content.length > 0 || !relaxed) yield Uint8Array.of(CR, LF)
}

const isBlank = (byte: number | undefined): boolean => byte === SPACE || byte === TAB

const endsLine = (bytes: Uint8Array, at: number): boolean =>
  bytes[at] === LF || (bytes[at] === CR && bytes[at + 1] === LF)

function endOfContent(body: Uint8Array, relaxed: boolean): number {
  let end = body.length
  while (end > 0 && (endsLine(body, end - 1) || (relaxed && isBlank(body[end - 1])))) end--
  return end
}

/** Writes the chunk that begins at `start` into `out`, and gives its length. */
function canonicalise(body: Uint8Array, start: number, relaxed: boolean, out: Uint8Array): number {
  const end = Math.min(body.length, start + CHUNK_BYTES)
  let length = 0
  for (let at = start; at < end; at++) {
    const byte = body[at] as number
    if (byte > SPACE) {
      out[length++] = byte
    } else if (relaxed && isBlank(byte)) {
      if (!isBlank(body[at + 1]) && !endsLine(body, at + 1)) out[length++] = SPACE
    } else {
      if (byte === LF && body[at - 1] !== CR) out[length++] = CR
      out[length++] = byte
    }
  }
  return length
}
