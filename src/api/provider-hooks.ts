import { type Context, Hono } from 'hono'
import { auth } from 'hono/utils/basic-auth'
import type { Config } from '../config/index.ts'
import type { Received } from '../inbound/pipeline.ts'
import { sameSecret } from '../lib/crypto.ts'
import { describeError, log } from '../lib/log.ts'
import { recordDeliveryEvents } from '../outbound/delivery-events.ts'
import { loadEventHook, loadInboundHook } from '../providers/index.ts'
import { toArrivals } from '../providers/shared/arrivals.ts'
import { MalformedPayload, OversizePayload, readBody } from '../providers/shared/payload.ts'
import { Spool } from '../providers/shared/spool.ts'
import type {
  Arrival,
  BatchEntry,
  BatchHook,
  Hook,
  HookRequest,
  HookRules,
  InboundHook,
} from '../providers/types.ts'
import type { Services } from '../services.ts'
import type { AppEnv } from './context.ts'
import { problem } from './problem.ts'

/** A call that is turned away before anything is stored. */
class RefusedCall extends Error {
  readonly status: 400 | 401 | 413 | 503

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
    const receipts = await ('split' in hook
      ? receiveBatch(c, source, hook)
      : receiveCall(c, source, hook))
    if ('bounces' in hook && receipts.every(({ status }) => status === 'rejected')) {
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

const keyOf = ({ signature }: HookRules, config: Config): string | undefined =>
  signature && config[signature.setting]

function isOpen<H extends HookRules>(hook: H | undefined, config: Config): hook is H {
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

async function checkSignature(hook: Hook<unknown>, request: HookRequest): Promise<void> {
  const { config } = request
  const key = keyOf(hook, config)
  if (!hook.signature || !(key || hook.signature.always)) return
  const result = await hook.signature.check(request, key ?? '')
  if (result === 'invalid') throw badSignature(hook, config)
  if (result === 'exempt' && !config.INBOUND_SECRET) {
    throw new RefusedCall(401, 'This call is not signed, so it needs INBOUND_SECRET.')
  }
}

/**
 * A call with the right password is the provider's, so the likely cause is a wrong key in our
 * settings. The provider must keep the mail until that is fixed.
 */
function badSignature({ signature, retriesOnly5xx }: HookRules, config: Config): RefusedCall {
  const detail = `The signature is missing, old or not made with ${signature?.setting}.`
  return new RefusedCall(retriesOnly5xx && config.INBOUND_SECRET ? 503 : 401, detail)
}

async function receiveCall(
  c: Context<AppEnv>,
  source: string,
  hook: InboundHook,
): Promise<Received[]> {
  const arrivals = (await readCall(c, hook)).flatMap((mail) => toArrivals(source, mail))
  return receiptsOf(await receiveEach(c.var.services, arrivals, 'bounces' in hook))
}

/** Only one of the batch's mails is in memory at a time. */
async function receiveBatch(
  c: Context<AppEnv>,
  source: string,
  hook: BatchHook,
): Promise<Received[]> {
  const { services } = c.var
  checkPassword(c.req.raw, services.config)
  const spool = new Spool(services.store)
  try {
    const result = await hook.split(c.req.raw, services.config, (entry) => spool.add(entry))
    if (result === 'invalid') throw badSignature(hook, services.config)
    const results: PromiseSettledResult<Received>[] = []
    while (!spool.isEmpty) {
      results.push(...(await receiveEach(services, arrivalsIn(await spool.next(), source, hook))))
    }
    return receiptsOf(results)
  } finally {
    await spool.discard()
  }
}

function arrivalsIn(entry: BatchEntry, source: string, hook: BatchHook): Arrival[] {
  try {
    const mail = hook.readEntry(entry)
    return mail ? toArrivals(source, mail) : []
  } catch (error) {
    if (!(error instanceof MalformedPayload)) throw error
    // Refusing the batch would lose the other mails in it.
    log('error', 'hook.entry-skipped', { provider: source, detail: error.message })
    return []
  }
}

/** One failing mail does not hold back the others. */
async function receiveEach(
  services: Services,
  arrivals: Arrival[],
  canBounce = false,
): Promise<PromiseSettledResult<Received>[]> {
  const { receiveMail } = await import('../inbound/pipeline.ts')
  const results: PromiseSettledResult<Received>[] = []
  for (const arrival of arrivals) {
    results.push(...(await Promise.allSettled([receiveMail(services, arrival, canBounce)])))
  }
  return results
}

/** Throws if any mail failed. The others then come again with it, as harmless repeats. */
const receiptsOf = (results: PromiseSettledResult<Received>[]): Received[] =>
  results.map((result) => {
    if (result.status === 'rejected') throw result.reason
    return result.value
  })

/** Turns a failure into the status that makes the provider stop, or try again. */
async function answering(
  c: Context<AppEnv>,
  hook: HookRules,
  work: () => Promise<Response>,
): Promise<Response> {
  try {
    return await work()
  } catch (error) {
    const refusal = asRefusal(error)
    if (refusal) return refuse(c.req.path, hook, refusal)
    log('error', 'hook.failed', { hook: c.req.path, error: describeError(error) })
    // 503 is the one status that every provider retries.
    return problem(503, 'This could not be handled just now. Send it again.')
  }
}

function asRefusal(error: unknown): RefusedCall | undefined {
  if (error instanceof OversizePayload) return new RefusedCall(413, error.message)
  if (error instanceof MalformedPayload) {
    return new RefusedCall(400, `The body cannot be used: ${error.message}.`)
  }
  return error instanceof RefusedCall ? error : undefined
}

function refuse(
  path: string,
  { stopStatus }: HookRules,
  { status, message }: RefusedCall,
): Response {
  log(status === 503 ? 'error' : 'warn', 'hook.refused', { hook: path, status, detail: message })
  // A wrong credential can be fixed, so it never gets the status that ends the retries.
  const isFinal = status === 400 || status === 413
  const response = problem(isFinal ? (stopStatus ?? status) : status, message)
  if (status === 401) response.headers.set('WWW-Authenticate', 'Basic realm="hooks"')
  return response
}
