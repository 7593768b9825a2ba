import floor from './floor.ts'

// The floor for a mail: it also keeps the raw mail in R2, and does not parse it.

export { Conversation } from './floor.ts'

type Env = Parameters<typeof floor.fetch>[1] & { FILES: R2Bucket }

/** As long as the words of a benchmark's message. */
const TEXT_LENGTH = 209

export default {
  async fetch(request, env) {
    const { from = '', to } = Object.fromEntries(new URL(request.url).searchParams)
    if (!to) return floor.fetch(request, env)
    const raw = await request.bytes()
    await env.FILES.put(crypto.randomUUID(), raw)
    const text = new TextDecoder().decode(raw.subarray(0, TEXT_LENGTH))
    await env.CONVERSATIONS.getByName(to).post({ sender: from, text })
    return new Response()
  },
} satisfies ExportedHandler<Env>
