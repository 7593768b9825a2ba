import { env } from 'cloudflare:workers'
import { failing } from '../support/faults.ts'
import { outside, WEBHOOK } from '../support/stand-ins.ts'
import { configure } from '../support/worker.ts'
import { isErased, SCAM, wordsIn } from './ledger.ts'
import { seeded } from './random.ts'
import { pause } from './shortcuts.ts'

/** In seconds, for the conversations that batch their mail. */
export const NOTIFY_DELAY = 30

const ODDS = { d1: 0.05, r2: 0.15, mail: 0.1, tooFast: 0.03, webhook: 0.1, review: 0.25 }

/** Surroundings in which every call may fail, before or after it takes effect, while `stormy`. */
export function unreliableWorld({ seed, provider, isReviewed, hasSearch }, ledger) {
  const random = seeded(seed)
  const world = {
    stormy: false,
    faults: Object.fromEntries(Object.keys(ODDS).map((kind) => [kind, 0])),
    /** What the provider took: the recipient, and the messages' words. */
    mails: [],
    /** Each webhook that the application took, by its id. */
    events: new Map(),
  }
  const fault = (kind) => {
    if (!world.stormy || !random.chance(ODDS[kind])) return undefined
    world.faults[kind]++
    return random.pick(['before', 'after'])
  }
  const service = (kind, take) => async (request) => {
    const [moment, body] = [fault(kind), await request.text()]
    const answer = moment === 'before' ? undefined : take(request.headers, body)
    if (!moment) return answer
    if (random.chance(0.5)) throw new Error('Network connection lost.')
    return new Response(null, { status: random.pick([500, 503]) })
  }

  function took(to, text) {
    const words = wordsIn(text)
    for (const word of words) {
      const message = ledger.messages.get(word)
      if (!message.isApproved) ledger.violations.push(`mailed before its approval: ${word}`)
      if (isErased(message)) ledger.violations.push(`mailed after its erasure: ${word}`)
    }
    if (text.includes(SCAM)) ledger.violations.push(`mailed as it was before review: ${words}`)
    if (words.length > 0) world.mails.push({ to, words: [...new Set(words)] })
  }
  const send = service('mail', mailApis(took)[provider])
  outside.hosts['mail.test'] = (request) => (fault('tooFast') ? tooFast(random) : send(request))

  outside.hosts['application.test'] = service('webhook', (headers, body) => {
    const { type, data } = JSON.parse(body)
    world.events.set(headers.get('webhook-id'), `${type} ${data.message?.id}`)
    return new Response(null, { status: 204 })
  })

  outside.hosts['reviewer.test'] = async (request) => {
    const { text, inbound } = (await request.json()).data.message
    const message = ledger.messages.get(wordsIn(text)[0])
    message.inbound = inbound
    const trouble = fault('review') && random.pick(['slow', ...Object.keys(NO_ANSWERS)])
    if (trouble === 'slow') await pause(random.pick([10, 50]))
    else if (trouble) return NO_ANSWERS[trouble](request)
    const { verdict, word } = message
    if (verdict === 'hold' || verdict === 'reject') return Response.json({ action: verdict })
    message.isApproved = true
    return Response.json({ action: 'post', text: verdict === 'rewrite' ? word : undefined })
  }

  configure({
    ...WEBHOOK,
    WEBHOOK_EVENTS: 'message.created,message.deleted,inbound.held',
    REVIEW_URL: isReviewed ? 'https://reviewer.test/review' : undefined,
    NOTIFY_DELAY: String(NOTIFY_DELAY),
    MAIL_PROVIDER: provider,
    SENDER_RATE_CAP: '100000',
    CONVERSATION_RATE_CAP: '100000',
    DB: failing(env.DB, () => fault('d1')),
    SEARCH: hasSearch ? failing(env.SEARCH, () => fault('d1')) : undefined,
    FILES: failing(env.FILES, () => fault('r2')),
  })
  return world
}

/** Resend takes a mail once for each idempotency key. Postmark has no such key. */
function mailApis(took) {
  const bodies = new Map()
  return {
    resend(headers, body) {
      const key = headers.get('idempotency-key')
      if (!bodies.has(key)) {
        const { to, text } = JSON.parse(body)
        took(to[0], text)
        bodies.set(key, body)
      }
      if (bodies.get(key) === body) return Response.json({ id: key })
      return Response.json({ name: 'invalid_idempotent_request' }, { status: 409 })
    },
    postmark(_headers, body) {
      const { To, TextBody } = JSON.parse(body)
      took(To, TextBody)
      return Response.json({ ErrorCode: 0, MessageID: crypto.randomUUID() })
    },
  }
}

function tooFast(random) {
  const headers = random.chance(0.8) ? { 'ratelimit-limit': '50', 'retry-after': '1' } : {}
  return Response.json({ name: 'rate_limit_exceeded' }, { status: 429, headers })
}

/** None of these is an approval, though some look like one. */
const NO_ANSWERS = {
  down: () => Promise.reject(new Error('Network connection lost.')),
  failing: () => Response.json({ action: 'post' }, { status: 500 }),
  unknownAction: () => Response.json({ action: 'approve' }),
  notJson: () => new Response('post'),
  empty: () => new Response(null, { status: 204 }),
  async tooLate() {
    await pause(400)
    return Response.json({ action: 'post' })
  },
}
