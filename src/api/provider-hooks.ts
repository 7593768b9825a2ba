import { type Context, Hono } from 'hono'
import { auth } from 'hono/utils/basic-auth'
import type { Config } from '../config/index.ts'
import { type Received, receiveMail } from '../inbound/pipeline.ts'
import { readRequestBody } from '../lib/bytes.ts'
import { sameSecret } from '../lib/crypto.ts'
import { describeError, log } from '../lib/log.ts'
import { formatBytes, LIMITS } from '../limits.ts'
import { recordDeliveryEvents } from '../outbound/delivery-events.ts'
import { loadEventHook, loadInboundHook } from '../providers/index.ts'
import { toArrivals } from '../providers/shared/arrivals.ts'
import { MalformedPayload } from '../providers/shared/payload.ts'
import type { Arrival, Hook, HookRequest } from '../providers/types.ts'
import type { Services } from '../services.ts'
import type { AppEnv } from './context.ts'
import { problem } from './problem.ts'

/** A call that is turned away before anything is stored. */
class RefusedCall extends Error {
  readonly status: 400 | 401 | 413

  constructor(status: RefusedCall['status'], detail: string) {
    super(detail)
    this.status = status
  }
}

export const providerHooks = new Hono<AppEnv>()

// Mandrill tries a new URL with HEAD, which Hono answers from this.
providerHooks.get('/inbound/:provider', async (c) => {
  const hook = await loadInboundHook(c.req.param('provider'))
  return isOpen(hook, c.var.services.config) ? c.text('Ready for mail by POST.') : notFound()
})

providerHooks.post('/inbound/:provider', async (c) => {
  const { services } = c.var
  const source = c.req.param('provider')
  const hook = await loadInboundHook(source)
  if (!isOpen(hook, services.config)) return notFound()

  return answering(c, hook, async () => {
    const arrivals = (await readCall(c, hook)).flatMap((mail) => toArrivals(source, mail))
    const receipts = await receiveAll(services, arrivals)
    if (hook.bounces && receipts.every(({ status }) => status === 'rejected')) {
      // Plain text, since it is shown to the sender in the bounce.
      return c.text(receipts[0]?.refusal ?? 'This address does not take mail.', 422)
    }
    return c.json({ inbound: receipts.map(({ id, status, reason }) => ({ id, status, reason })) })
  })
})

providerHooks.post('/events/:provider', async (c) => {
  const { services } = c.var
  const hook = await loadEventHook(c.req.param('provider'))
  if (!isOpen(hook, services.config)) return notFound()

  return answering(c, hook, async () => {
    const events = await readCall(c, hook)
    await recordDeliveryEvents(services, events)
    return c.json({ events: events.length })
  })
})

const notFound = (): Response => problem(404, 'There is no such hook, or no secret is set for it.')

const keyOf = ({ signature }: Hook<unknown>, config: Config): string | undefined =>
  signature && config[signature.setting]

function isOpen<H extends Hook<unknown>>(hook: H | undefined, config: Config): hook is H {
  return Boolean(hook && (config.INBOUND_SECRET ?? keyOf(hook, config)))
}

/** Authenticates and translates a call. Its body can be freed on return, before any mail is parsed. */
async function readCall<Item>(c: Context<AppEnv>, hook: Hook<Item>): Promise<Item[]> {
  const { config } = c.var.services
  const { raw } = c.req
  checkPassword(raw, config)
  const request = { url: new URL(raw.url), headers: raw.headers, body: await readBody(raw), config }
  await checkSignature(hook, request)
  return hook.read(request)
}

function checkPassword(request: Request, { INBOUND_SECRET }: Config): void {
  if (!INBOUND_SECRET || sameSecret(auth(request)?.password ?? '', INBOUND_SECRET)) return
  throw new RefusedCall(401, 'Send INBOUND_SECRET as the password of Basic authentication.')
}

async function readBody(request: Request): Promise<Uint8Array> {
  const bytes = await readRequestBody(request, LIMITS.requestBytes)
  if (bytes) return bytes
  throw new RefusedCall(413, `A request may have at most ${formatBytes(LIMITS.requestBytes)}.`)
}

async function checkSignature(hook: Hook<unknown>, request: HookRequest): Promise<void> {
  const key = keyOf(hook, request.config)
  if (!hook.signature || !(key || hook.signature.always)) return
  const result = await hook.signature.check(request, key ?? '')
  if (result === 'invalid') {
    throw new RefusedCall(
      401,
      `The signature is missing, old or not made with ${hook.signature.setting}.`,
    )
  }
  if (result === 'exempt' && !request.config.INBOUND_SECRET) {
    throw new RefusedCall(401, 'This format is never signed, so it needs INBOUND_SECRET.')
  }
}

/** One failing mail does not hold back the others. They come again with it, as harmless repeats. */
async function receiveAll(services: Services, arrivals: Arrival[]): Promise<Received[]> {
  const receipts: Received[] = []
  const faults: unknown[] = []
  for (const arrival of arrivals) {
    try {
      receipts.push(await receiveMail(services, arrival))
    } catch (fault) {
      faults.push(fault)
    }
  }
  if (faults.length > 0) throw faults[0]
  return receipts
}

/** Turns a failure into the status that makes the provider stop, or try again. */
async function answering(
  c: Context<AppEnv>,
  hook: Hook<unknown>,
  work: () => Promise<Response>,
): Promise<Response> {
  try {
    return await work()
  } catch (error) {
    const refusal =
      error instanceof MalformedPayload
        ? new RefusedCall(400, `The body cannot be used: ${error.message}.`)
        : error
    if (refusal instanceof RefusedCall) return refuse(c.req.path, hook, refusal)
    log('error', 'hook.failed', { hook: c.req.path, error: describeError(error) })
    // 503 is the one status that every provider retries.
    return problem(503, 'This could not be handled just now. Send it again.')
  }
}

function refuse(
  path: string,
  { stopStatus }: Hook<unknown>,
  { status, message }: RefusedCall,
): Response {
  log('warn', 'hook.refused', { hook: path, status, detail: message })
  // A wrong credential can be mended, so it never gets the status that ends the retries.
  if (status !== 401) return problem(stopStatus ?? status, message)
  const response = problem(status, message)
  response.headers.set('WWW-Authenticate', 'Basic realm="hooks"')
  return response
}
