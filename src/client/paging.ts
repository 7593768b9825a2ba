import type { AnyCall, CallOptions, Values } from './operations.ts'

interface Page {
  next?: string | null
  conversation?: { messages: unknown[] }
}

/** Makes methods of named calls. Each gets `each`, which the types show only for lists. */
export function withPaging(calls: [string, AnyCall][]): Record<string, AnyCall> {
  const methods = calls.map(([name, call]) => {
    const each = (input?: Values, options?: CallOptions) => eachItem(call, input, options)
    return [name, Object.assign(call, { each })]
  })
  return Object.fromEntries(methods)
}

async function* eachItem(
  call: AnyCall,
  input: Values = {},
  options?: CallOptions,
): AsyncGenerator<unknown> {
  let { cursor } = input
  do {
    const page = (await call({ ...input, cursor }, options)) as Page
    yield* page.conversation?.messages ?? Object.values(page).find(Array.isArray) ?? []
    cursor = page.next
  } while (cursor)
}
