import { abortAllDurableObjects } from 'cloudflare:test'
import { env } from 'cloudflare:workers'
import { beforeEach, describe, expect, it } from 'vitest'
import worker from '../../../src/index.ts'
import { failing } from '../../support/faults.ts'
import { outside } from '../../support/stand-ins.ts'
import { BOB, deliveriesOf, mailbox, start } from '../../support/story.ts'
import { api, configure, cron, drained, query, skipAhead, until } from '../../support/worker.ts'
import { call, json } from './formats.ts'
import { MAIL_APIS, sendThrough } from './mail-apis.ts'
import { postHook } from './post-hook.ts'
import {
  KEYS,
  mailgunProof,
  NO_KEYS,
  OTHER_KEYS,
  resendHeaders,
  sendgridHeaders,
} from './signing.ts'

const signedWith = (headersFor, path, value) => {
  const encoded = json(value)
  return call(path, encoded, headersFor(encoded.body))
}

/** Synthetic events. `write` wraps one of `says`, with the metadata that the provider echoes. */
const SOURCES = [
  {
    name: 'resend',
    signed: true,
    write: ({ type, ...data }, tags, age?) =>
      signedWith((body) => resendHeaders(body, age), '/events/resend', {
        type,
        data: { email_id: 'id-1', tags, ...data },
      }),
    says: {
      delivered: { type: 'email.delivered' },
      delayed: { type: 'email.delivery_delayed' },
      bounced: { type: 'email.bounced', bounce: { type: 'Permanent', message: `No ${BOB} here` } },
      failed: { type: 'email.bounced', bounce: { type: 'Transient', message: 'Mailbox full' } },
      complained: { type: 'email.complained' },
      other: { type: 'email.opened' },
    },
    hardBounce: (reply) => ({
      type: 'email.bounced',
      bounce: { type: 'Permanent', message: 'A hard bounce.', diagnosticCode: [`smtp; ${reply}`] },
    }),
  },
  {
    name: 'sendgrid',
    signed: true,
    write: (said, tags) =>
      signedWith(sendgridHeaders, '/events/sendgrid', [
        { event: 'processed' },
        { sg_message_id: 'id-1.filter-7.0', ...tags, ...said },
      ]),
    says: {
      delivered: { event: 'delivered' },
      delayed: { event: 'deferred', response: '451 Later' },
      bounced: { event: 'bounce', type: 'bounce', reason: `550 5.1.1 No ${BOB} here` },
      failed: { event: 'bounce', type: 'blocked', reason: 'On a block list' },
      complained: { event: 'spamreport' },
      other: { event: 'open' },
    },
    hardBounce: (reason) => ({ event: 'bounce', type: 'bounce', reason }),
  },
  {
    name: 'mailgun',
    signed: true,
    write: (said, tags) =>
      call(
        '/events/mailgun',
        json({
          signature: mailgunProof(),
          'event-data': {
            message: { headers: { 'message-id': 'id-1' } },
            'user-variables': tags,
            ...said,
          },
        }),
      ),
    says: {
      delivered: { event: 'delivered' },
      delayed: { event: 'failed', severity: 'temporary', 'delivery-status': null },
      bounced: { event: 'failed', severity: 'permanent', reason: 'bounce' },
      failed: {
        event: 'failed',
        severity: 'permanent',
        reason: 'bounce',
        'delivery-status': { message: '5.7.1 Refused by policy' },
      },
      complained: { event: 'complained' },
      other: { event: 'accepted' },
    },
    hardBounce: (reply) => ({
      event: 'failed',
      severity: 'permanent',
      reason: 'bounce',
      'delivery-status': { code: Number(reply.slice(0, 3)), message: reply.slice(4) },
    }),
  },
  {
    name: 'postmark',
    write: (said, Metadata) =>
      call('/events/postmark', json({ MessageID: 'id-1', Metadata, ...said })),
    says: {
      delivered: { RecordType: 'Delivery' },
      delayed: { RecordType: 'Bounce', Type: 'Transient' },
      bounced: { RecordType: 'Bounce', Type: 'HardBounce' },
      failed: { RecordType: 'Bounce', Type: 'DMARCPolicy' },
      complained: { RecordType: 'SpamComplaint' },
      other: { RecordType: 'Bounce', Type: 'AutoResponder' },
    },
    hardBounce: (reply) => ({ RecordType: 'Bounce', Type: 'HardBounce', Details: `smtp;${reply}` }),
  },
  {
    name: 'cloudflare',
    says: {
      delivered: { kind: 'delivered' },
      delayed: { kind: 'deferred' },
      bounced: { kind: 'bounced', bounce: { type: 'hard' } },
      failed: { kind: 'bounced', bounce: { type: 'soft' } },
      complained: { kind: 'complained' },
      other: { kind: 'opened' },
    },
    hardBounce: (reason) => ({ kind: 'bounced', bounce: { type: 'hard', reason } }),
  },
]

/** Gives what the handler did with the event, which comes after a message that is none. */
async function enqueue({ kind, ...payload }, attempts = 1) {
  const body = {
    type: `cf.email.sending.message.${kind}`,
    payload: { messageId: 'id-1', ...payload },
  }
  const fates = []
  const messages = [null, body].map((body) => ({
    body,
    attempts,
    ack: () => fates.push('ack'),
    retry: (options) => fates.push(options),
  }))
  await worker.queue({ messages }, env)
  expect(fates).toEqual(['ack', expect.anything()])
  return fates[1]
}

async function sentThrough(name, respond?) {
  const calls = sendThrough(name, respond)
  const { id } = await start()
  await drained('mail')
  return { id, tags: { delivery_id: calls[0].mail.deliveryId } }
}

const statusOf = async (id) => (await deliveriesOf(id))[0].status
const suppressed = async () =>
  (await api('GET', '/suppressions')).body.suppressions.map(({ email }) => email)

beforeEach(() => configure(KEYS))

describe.each(SOURCES)('$name', ({ name, write, says, hardBounce, signed }) => {
  async function tell(news, tags?) {
    const said = says[news] ?? news
    if (!write) return enqueue(said)
    const answer = await postHook(write(said, tags))
    expect(answer.status, answer.text).toBe(200)
  }

  it.each([
    ['delivered', 'delivered', []],
    ['delayed', 'sent', []],
    ['other', 'sent', []],
    ['failed', 'failed', []],
    ['bounced', 'bounced', [BOB]],
    ['complained', 'complained', [BOB]],
  ])('news of "%s" leaves the mail %s', async (news, status, addresses) => {
    const { id, tags } = await sentThrough(name)
    await tell(news, tags)
    expect(await statusOf(id)).toBe(status)
    expect(await suppressed()).toEqual(addresses)
  })

  it('suppresses after a hard bounce only if the server blames the address', async () => {
    for (const [reply, status] of [
      ['550 5.7.1 Message rejected', 'failed'],
      ['552 5.2.2 Mailbox full', 'failed'],
      ['552 5.3.4 Message too big', 'failed'],
      ['554 Transaction failed', 'failed'],
      ['550 5.1.1 User unknown', 'bounced'],
    ]) {
      const { id, tags } = await sentThrough(name)
      await tell(hardBounce(reply), tags)
      expect(await deliveriesOf(id), reply).toMatchObject([
        { status, last_error: expect.stringContaining(reply.slice(4)) },
      ])
      expect(await suppressed(), reply).toEqual(status === 'bounced' ? [BOB] : [])
      // The stand-ins give every mail the same id.
      await api('DELETE', `/conversations/${id}`)
      await query('delete from early_events')
    }
  })

  it('goes by the provider’s id alone, through repeats and late news', async () => {
    const { id } = await sentThrough(name)
    for (const news of ['bounced', 'bounced', 'delivered', 'delayed']) await tell(news)
    expect(await statusOf(id)).toBe('bounced')
  })

  it('heeds news that comes before the send call returns', async () => {
    const { success } = MAIL_APIS.find((each) => each.name === name).answers
    const { id } = await sentThrough(name, async ({ mail }) => {
      await tell('delivered', { delivery_id: mail.deliveryId })
      return success()
    })
    await expect.poll(() => statusOf(id), { timeout: 15_000 }).toBe('delivered')
  })

  it.runIf(write)('changes nothing without the right credentials', async () => {
    const { id, tags } = await sentThrough(name)
    const bounce = write(says.bounced, tags)
    expect((await postHook(bounce, 'wrong')).status).toBe(401)
    configure(OTHER_KEYS)
    if (signed) expect((await postHook(bounce)).status).toBe(401)
    configure({ INBOUND_SECRET: '' })
    expect((await postHook(bounce, null)).status).toBe(signed ? 401 : 404)
    expect(await statusOf(id)).toBe('sent')
  })
})

const sourceOf = (name) => SOURCES.find((source) => source.name === name)

it('takes Postmark’s soft bounce as final, and spares the address', async () => {
  const { id, tags } = await sentThrough('postmark')
  await postHook(sourceOf('postmark').write({ RecordType: 'Bounce', Type: 'SoftBounce' }, tags))
  expect(await statusOf(id)).toBe('failed')
  expect(await suppressed()).toEqual([])
})

it('reads SendGrid’s batch past a bad entry', async () => {
  const { id, tags } = await sentThrough('sendgrid')
  const events = [null, 7, [], { event: {} }, { event: 'delivered', ...tags }]
  await postHook(signedWith(sendgridHeaders, '/events/sendgrid', events))
  expect(await statusOf(id)).toBe('delivered')
})

describe('a mail that Resend took, and then failed', () => {
  const fail = (email_id, reason, tags) =>
    postHook(sourceOf('resend').write({ type: 'email.failed', email_id, failed: { reason } }, tags))
  const tagsOf = ({ tags: [{ name, value }] }) => ({ [name]: value })

  async function expectSentAgain(id) {
    await until(async () => (await deliveriesOf(id))[0].last_error === 'reached_daily_quota')
    expect(await statusOf(id)).toBe('queued')
    await skipAhead(60 * 60 * 1000)
    await drained('mail')
    expect(await statusOf(id)).toBe('sent')
  }

  it('goes again if the quota was spent, and only once however often that is said', async () => {
    const { id } = await start()
    const [mail] = await mailbox(BOB)
    await fail(mail.id, 'reached_daily_quota', tagsOf(mail))
    await expectSentAgain(id)
    expect((await fail(mail.id, 'reached_daily_quota', tagsOf(mail))).status).toBe(200)
    expect(await statusOf(id)).toBe('sent')
    expect(outside.mailApi.sent).toHaveLength(2)
  })

  it('goes again if that is said before the send call returns', async () => {
    outside.mailApi.answer = async (_request, mail) => {
      outside.mailApi.answer = undefined
      await fail('early', 'reached_daily_quota', tagsOf(mail))
      return Response.json({ id: 'early' })
    }
    await expectSentAgain((await start()).id)
    expect(outside.mailApi.sent).toHaveLength(1)
  })

  it('goes again by the sweep, if its sender dies just after recording the send', async () => {
    const { DB } = env
    let isDead = false
    const die = (what) => {
      if (isDead) return 'before'
      isDead = what.includes('from "early_events"')
      return isDead ? 'after' : undefined
    }
    outside.mailApi.answer = async (_request, mail) => {
      outside.mailApi.answer = undefined
      await fail('early', 'reached_daily_quota', tagsOf(mail))
      return Response.json({ id: 'early' })
    }
    configure({ DB: failing(DB, die), SEARCH: undefined })
    const { id } = await start()
    await until(() => isDead)
    await abortAllDurableObjects()
    configure({ DB })
    expect(await statusOf(id)).toBe('sent')
    await cron()
    await expectSentAgain(id)
    await cron()
    expect(await statusOf(id)).toBe('sent')
    expect(outside.mailApi.sent).toHaveLength(1)
  })

  it('is given up for any other reason', async () => {
    const { id } = await start()
    const [mail] = await mailbox(BOB)
    await fail(mail.id, 'invalid_recipient', tagsOf(mail))
    expect(await statusOf(id)).toBe('failed')
  })
})

describe('Cloudflare’s queue', () => {
  it.each([
    { kind: 'failed', failure: { reason: 'The cause' } },
    { kind: 'rejected', rejection: { reason: 'policy', detail: 'The cause' } },
  ])('keeps the cause of $kind', async (event) => {
    const { id } = await sentThrough('cloudflare')
    await enqueue(event)
    expect(await deliveriesOf(id)).toMatchObject([{ status: 'failed', last_error: 'The cause' }])
  })

  it('has an event come again later, while D1 is down or a setting is bad', async () => {
    const { id } = await sentThrough('cloudflare')
    const { DB } = env
    const { bounced } = sourceOf('cloudflare').says
    configure({ DB: failing(DB, () => 'before') })
    expect(await enqueue(bounced, 1)).toEqual({ delaySeconds: 30 })
    expect(await enqueue(bounced, 99)).toEqual({ delaySeconds: 3600 })
    configure({ DB, RETENTION_DAYS: 'many' })
    expect(await enqueue(bounced, 2)).toEqual({ delaySeconds: 120 })
    configure({ RETENTION_DAYS: '' })
    expect(await enqueue(bounced, 3)).toBe('ack')
    expect(await statusOf(id)).toBe('bounced')
  })
})

it('refuses an old Resend signature', async () => {
  const [{ write, says }] = SOURCES
  expect((await postHook(write(says.bounced, {}, 600))).status).toBe(401)
})

it.each([
  ['resend', 400],
  ['sendgrid', 400],
  ['mailgun', 406],
  ['postmark', 403],
  ['mandrill', 404],
  ['cloudflare', 404],
])('answers a malformed event at /events/%s with %i', async (name, status) => {
  configure(NO_KEYS)
  for (const body of ['', '{"', '{}', '[7]']) {
    expect((await postHook({ path: `/events/${name}`, body })).status).toBe(status)
  }
})
