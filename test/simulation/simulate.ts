import { runInDurableObject } from 'cloudflare:test'
import { ANN, BOB, CAT, file, mime, post, start } from '../support/story.ts'
import { api, cron, logged, objectOf, query, receive, skipAhead, until } from '../support/worker.ts'
import { audit } from './audit.ts'
import { seeded, unreliableWorld } from './world.ts'

const PEOPLE = [ANN, BOB, CAT]
const AT_ONCE = 8
const BUSY_CONVERSATIONS = 4
const [SECOND, HOUR] = [1000, 3_600_000]

/**
 * Drives random posts, replies and repeats through a failing world, lets it heal, and gives every
 * broken promise. The seed fixes the choices; how concurrent operations interleave is up to workerd.
 */
export async function simulate({ seed, operations, provider = 'resend' }) {
  const world = unreliableWorld(seed, provider)
  const [dealer, random] = [seeded(seed + 1), seeded(seed + 2)]
  /** For each text sent: its file's content, and whether the service said that it has it. */
  const sent = new Map()
  const violations = []
  const repeatable = []
  const conversations = []
  let evictions = 0

  const recent = () => random.pick(conversations.slice(-BUSY_CONVERSATIONS))
  function newMessage() {
    const text = `Message ${sent.size}.`
    const content = random.chance(0.2) ? `File of ${text}` : undefined
    const record = { content, acknowledged: false }
    sent.set(text, record)
    return {
      record,
      text,
      sender: random.pick(PEOPLE),
      files: content ? [file('a.bin', content)] : [],
    }
  }

  /** Tries until acknowledged, as a careful client or a mail server does, and again at random later. */
  async function persist(record, attempt) {
    const send = async () => {
      for (let tries = 0; tries < 50; tries++) {
        const answer = await attempt().catch(() => undefined)
        if (answer) return answer
      }
      violations.push('a request never got through')
    }
    const first = await send()
    record.acknowledged = Boolean(first)
    repeatable.push(async () => {
      if ((await send()) !== first) violations.push('a repeat got another answer')
    })
    return first
  }

  function withKey(path, { record, text, sender, files }, more = {}) {
    const body = { sender, text, attachments: files, ...more }
    return persist(record, async () => {
      const answer = await api('POST', path, body, { 'idempotency-key': text })
      return answer.status === 201 && answer.text
    })
  }

  const steps = {
    async create() {
      const answer = await withKey('/conversations', newMessage(), { to: PEOPLE })
      const { id } = JSON.parse(answer).conversation
      const rows = await query(
        'select email, token from participants where conversation_id = ?',
        id,
      )
      const personal = rows.map(({ email, token }) => [email, `${id}.${token}@reply.example.com`])
      conversations.push({ id, personal: Object.fromEntries(personal) })
    },
    post: () => withKey(`/conversations/${recent().id}`, newMessage()),
    async postOnce() {
      const { record, text, sender, files } = newMessage()
      record.acknowledged =
        (await post(recent().id, sender, text, { attachments: files })).status === 201
    },
    reply() {
      const { record, text, sender: from, files } = newMessage()
      const to = recent().personal[from]
      const raw = mime({ from, to, text, files })
      return persist(record, async () => {
        const relayed = `Received: by relay.example id ${crypto.randomUUID()}\r\n${raw}`
        return (await receive({ from, to, raw: relayed })).rejection ?? 'accepted'
      })
    },
    repeat: () => random.pick(repeatable.slice(random.chance(0.5) ? -10 : 0))(),
    async evict() {
      evictions++
      await scheduler.wait(random.pick([0, 10, 30]))
      await runInDurableObject(objectOf(recent().id), (_, state) => state.abort()).catch(() => {})
    },
    wait: () => skipAhead(20 * SECOND).catch(() => {}),
    sweep: () => cron().catch(() => {}),
  }
  const weights = {
    create: 2,
    post: 28,
    postOnce: 10,
    reply: 32,
    repeat: 18,
    evict: 4,
    wait: 5,
    sweep: 1,
  }
  const deck = Object.entries(weights).flatMap(([name, weight]) => Array(weight).fill(name))

  // In calm weather, nothing may fail at all.
  const calm = await start({ sender: ANN, to: PEOPLE, text: 'Calm.' })
  conversations.push(calm)
  const burst = await Promise.all(
    Array.from({ length: 2 * AT_ONCE }, () => post(calm.id, BOB, 'Calm.')),
  )
  if (burst.some(({ status }) => status !== 201)) violations.push('a post failed with no fault')
  await steps.reply()

  world.stormy = true
  for (let done = 0; done < operations; done += AT_ONCE) {
    await Promise.all(Array.from({ length: AT_ONCE }, () => steps[dealer.pick(deck)]()))
    logged.length = 0
  }
  world.stormy = false

  await until(async () => {
    await skipAhead(30 * SECOND)
    return (await query('select 1 from outbox where due is not null limit 1')).length === 0
  })
  await skipAhead(25 * HOUR)
  for (let walked = 0; walked < 2 * sent.size + 1000; walked += 1000) await cron()

  const { messages, problems } = await audit(world, sent, provider === 'resend')
  const counts = {
    messages,
    mails: world.mails.size,
    webhooks: world.events.size,
    evictions,
    ...world.faults,
  }
  return { violations: [...violations, ...problems], counts }
}
