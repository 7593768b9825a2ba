import type { TypedResponse } from 'hono'
import type { JSONParsed } from 'hono/utils/types'
import { utf8 } from '../lib/bytes.ts'
import { describeError, log } from '../lib/log.ts'

/** `T`, where any list may still be on its way from the database. */
export type Lazy<T> = T extends (infer Item)[]
  ? Item[] | AsyncIterable<Lazy<Item>>
  : T extends object
    ? { [Key in keyof T]: Lazy<T[Key]> }
    : T

type JsonAnswer<T> = Response & TypedResponse<JSONParsed<T>, 200, 'json'>

const CHUNK = 256 * 1024

const isLazyList = (value: unknown): value is AsyncIterable<unknown> =>
  typeof value === 'object' && value !== null && Symbol.asyncIterator in value

const holdsLazyList = (value: unknown): value is object =>
  typeof value === 'object' && value !== null && Object.values(value).some(isLazy)

const isLazy = (value: unknown): boolean => isLazyList(value) || holdsLazyList(value)

async function* serialise(value: unknown): AsyncGenerator<string> {
  let separator = ''
  if (isLazyList(value)) {
    yield '['
    for await (const item of value) {
      yield separator
      yield* serialise(item)
      separator = ','
    }
    yield ']'
  } else if (holdsLazyList(value)) {
    yield '{'
    for (const [key, item] of Object.entries(value)) {
      yield `${separator}${JSON.stringify(key)}:`
      yield* serialise(item)
      separator = ','
    }
    yield '}'
  } else {
    yield JSON.stringify(value ?? null)
  }
}

async function nextChunk(parts: AsyncGenerator<string>): Promise<{ text: string; done: boolean }> {
  let text = ''
  while (text.length < CHUNK) {
    const { value, done } = await parts.next()
    if (done) return { text, done }
    text += value
  }
  return { text, done: false }
}

/** Answers with JSON that may be far larger than memory. A short answer is sent whole. */
export async function jsonStream<T>(value: Lazy<T>): Promise<JsonAnswer<T>> {
  const parts = serialise(value)
  const first = await nextChunk(parts)
  const rest = (): ReadableStream<Uint8Array> =>
    new ReadableStream({
      start: (controller) => controller.enqueue(utf8(first.text)),
      async pull(controller) {
        try {
          const { text, done } = await nextChunk(parts)
          controller.enqueue(utf8(text))
          if (done) controller.close()
        } catch (error) {
          log('error', 'request.fault', { error: describeError(error) })
          controller.error(new Error('The answer could not be finished.'))
        }
      },
    })
  const headers = { 'content-type': 'application/json' }
  return new Response(first.done ? first.text : rest(), { headers }) as JsonAnswer<T>
}
