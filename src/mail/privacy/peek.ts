import { concat } from '../../lib/bytes.ts'

/**
 * At least the first `length` bytes of a stream of `size` bytes, and a stream that still gives all
 * of them. That one knows its size, so a download of it has a Content-Length.
 */
export async function peek(
  stream: ReadableStream<Uint8Array>,
  size: number,
  length: number,
): Promise<{ start: Uint8Array; whole: ReadableStream<Uint8Array> }> {
  const reader = stream.getReader()
  let start: Uint8Array = new Uint8Array()
  while (start.length < length) {
    const { done, value } = await reader.read()
    if (done) break
    start = concat([start, value])
  }
  reader.releaseLock()

  const { readable, writable } = new FixedLengthStream(size)
  const pass = async (): Promise<void> => {
    const writer = writable.getWriter()
    if (start.length > 0) await writer.write(start)
    writer.releaseLock()
    await stream.pipeTo(writable)
  }
  // A failure reaches whoever reads `readable`. If they have left, the source is let go.
  pass().catch(() => stream.cancel().catch(() => undefined))
  return { start, whole: readable }
}
