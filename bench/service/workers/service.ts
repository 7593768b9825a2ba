import worker, { type Env } from '../../../src/index.ts'

// The real Worker, with a door to its `email` handler. Miniflare's own parses and records each mail,
// which would be measured too.

export { Conversation } from '../../../src/index.ts'

async function receive(request: Request, env: Env): Promise<Response> {
  const { from, to } = Object.fromEntries(new URL(request.url).searchParams)
  let rejection: string | undefined
  const setReject = (reason: string): void => {
    rejection = reason
  }
  const rawSize = Number(request.headers.get('content-length'))
  const message = { from, to, raw: request.body, rawSize, setReject }
  await worker.email(message as ForwardableEmailMessage, env)
  return new Response(rejection, { status: rejection ? 422 : 200 })
}

export default {
  fetch: (request, env, ctx) =>
    request.url.includes('/email?') ? receive(request, env) : worker.fetch(request, env, ctx),
} satisfies ExportedHandler<Env>
