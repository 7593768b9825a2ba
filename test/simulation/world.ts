import { env } from 'cloudflare:workers'
import { failing } from '../support/faults.ts'
import { outside, WEBHOOK } from '../support/stand-ins.ts'
import { configure } from '../support/worker.ts'

/** A small seeded generator (an LCG, of which only the high bits are used). */
export function seeded(seed) {
  let state = Math.imul(seed, 2_654_435_761) >>> 0
  const next = () => {
    state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0
    return state / 2 ** 32
  }
  return {
    chance: (odds) => next() < odds,
    pick: (items) => items[Math.floor(next() * items.length)],
  }
}

/** Surroundings in which every call may fail, before or after it takes effect, while `stormy`. */
export function unreliableWorld(seed, provider) {
  const random = seeded(seed)
  const world = {
    stormy: false,
    faults: { d1: 0, r2: 0, mail: 0, webhook: 0 },
    /** For each recipient and Message-ID, the texts that the provider took. */
    mails: new Map(),
    /** Each webhook that the application took, by its id. */
    events: new Map(),
  }
  const fault = (kind, odds) => () => {
    if (!world.stormy || !random.chance(odds)) return undefined
    world.faults[kind]++
    return random.pick(['before', 'after'])
  }
  const service = (kind, take) => async (request) => {
    const [moment, body] = [fault(kind, 0.1)(), await request.text()]
    const answer = moment === 'before' ? undefined : take(request.headers, body)
    if (!moment) return answer
    if (random.chance(0.5)) throw new Error('Network connection lost.')
    return new Response(null, { status: random.pick([429, 500, 503]) })
  }
  const took = (to, messageId, text) => {
    const key = `${to} ${messageId.split('.').slice(0, 2).join('.')}`
    world.mails.set(key, [...(world.mails.get(key) ?? []), text])
  }

  const bodies = new Map()
  const senders = {
    resend(headers, body) {
      const key = headers.get('idempotency-key')
      const mail = JSON.parse(body)
      // Stricter than Resend, which would answer 409: a changed body counts as a second mail.
      if (bodies.get(key) !== body) took(mail.to[0], mail.headers['Message-ID'], mail.text)
      bodies.set(key, body)
      return Response.json({ id: key })
    },
    postmark(_headers, body) {
      const { To, Headers, TextBody } = JSON.parse(body)
      took(To, Headers.find(({ Name }) => Name === 'Message-ID').Value, TextBody)
      return Response.json({ ErrorCode: 0, MessageID: crypto.randomUUID() })
    },
  }
  outside.hosts['mail.test'] = service('mail', senders[provider])
  outside.hosts['application.test'] = service('webhook', (headers, body) => {
    const { type, data } = JSON.parse(body)
    world.events.set(headers.get('webhook-id'), `${type} ${data.message?.id}`)
    return new Response(null, { status: 204 })
  })
  configure({
    ...WEBHOOK,
    MAIL_PROVIDER: provider,
    SENDER_RATE_CAP: '100000',
    CONVERSATION_RATE_CAP: '100000',
    DB: failing(env.DB, fault('d1', 0.05)),
    FILES: failing(env.FILES, fault('r2', 0.15)),
  })
  return world
}
