import { runInDurableObject } from 'cloudflare:test'
import { env } from 'cloudflare:workers'
import { expect, it } from 'vitest'
import { dkimSigner } from '../support/dkim-signer.ts'
import { outside, WEBHOOK } from '../support/stand-ins.ts'
import {
  ANN,
  BOB,
  CAT,
  file,
  inboundLog,
  mailbox,
  mime,
  post,
  replyTo,
  STRANGER,
  start,
} from '../support/story.ts'
import {
  api,
  configure,
  drained,
  objectOf,
  ownTables,
  query,
  receive,
  storedKeys,
  until,
} from '../support/worker.ts'

// `FORMAT=2 npm run record-release`, run on a release, stores one of everything and writes all that
// was stored, mailed and answered to format-2.json. That file never changes afterwards.

const DAN = 'dan@gone.example'
const FAY = 'fay@dead.example'
const BOB_AT_WORK = 'bob@work.example'

const received = {}
const requests = {}

async function deliver(name, fields, raw = mime(fields)) {
  received[name] = { from: fields.from, to: fields.to, raw }
  await receive(received[name])
}

async function postOnce(name, path, body) {
  const headers = { 'idempotency-key': name }
  requests[name] = { path, body, headers, answer: (await api('POST', path, body, headers)).body }
}

async function busyConversation() {
  const sale = await start({
    to: [`Bob <${BOB}>`, CAT, DAN],
    text: `The bike is for sale.\nWrite to ${ANN} about C:\\new\\notes 🚲`,
    metadata: { order: 1042, tags: ['bike'] },
    attachments: [file('parts.csv', `part,owner\nbell,${ANN}\n`, 'text/csv'), file('a.exe', 'MZ')],
  })
  const path = `/conversations/${sale.id}`
  const [toBob] = await mailbox(BOB)
  await deliver('reply', replyTo(toBob, 'Grüße! I take it.', { files: [file('id.pdf', '%PDF-1')] }))
  await post(sale.id, DAN, 'Words that were erased.')
  await post(sale.id, CAT, 'Words that were deleted.')
  await drained()
  await api('DELETE', `${path}/4`)
  await api('DELETE', `/people/${DAN}`)
  await api('DELETE', `${path}/participants/${CAT}`)
  await postOnce('post', path, { sender: ANN, text: 'Come on Friday.' })
  await api('PATCH', `${path}/participants/${ANN}`, { aliases: ['ann@home.example'], last_read: 2 })
  await deliver('unconfirmed', replyTo(toBob, 'Sent from my desk.', { from: BOB_AT_WORK }))
  await deliver('forged', replyTo(toBob, 'Held for DMARC.', { verdict: 'fail' }))
  await deliver('away', replyTo(toBob, 'Away.', { headers: { 'Auto-Submitted': 'auto-replied' } }))
  await deliver('rejected', { from: STRANGER, to: sale.shared, verdict: 'pass' })
  await deliver('noMessageId', {
    from: BOB,
    to: sale.personal[BOB],
    text: '<p>Only <b>HTML</b>, see <a href="https://example.org/x">this</a>.</p>',
    headers: { 'Message-ID': undefined, 'Content-Type': 'text/html; charset=utf-8' },
  })

  const signer = await dkimSigner('buyer.example')
  const fields = { from: BOB, to: sale.shared, text: 'Held until DNS answers.' }
  outside.dns.down = true
  await deliver('awaitingDns', fields, await signer.sign(mime(fields)))
  await drained()
  return { sale, dnsRecords: { [signer.name]: signer.record } }
}

async function inboxAndBounce() {
  await postOnce('inbox', '/inboxes', { address: 'listing-42', participants: ANN })
  const to = 'listing-42@reply.example.com'
  await deliver('atInbox', { from: STRANGER, to, subject: 'Size?', verdict: 'pass' })
  await deliver('heldAtInbox', { from: STRANGER, to, subject: 'Colour?', text: 'Is it red?' })
  await drained()

  const closed = await start({ to: FAY, subject: 'Lamp', privacy: 'strict' })
  const [toFay] = await mailbox(FAY)
  await deliver('bounce', {
    from: 'mailer-daemon@dead.example',
    to: closed.personal[FAY],
    text: `--r\nContent-Type: message/delivery-status\n\nReporting-MTA: dns; dead.example\n
Final-Recipient: rfc822; ${FAY}\nAction: failed\nStatus: 5.1.1\n
--r\nContent-Type: text/rfc822-headers\n
X-Conversations-Delivery: ${toFay.headers['X-Conversations-Delivery']}\n\n--r--`,
    headers: { 'Content-Type': 'multipart/report; report-type=delivery-status; boundary=r' },
  })
  await api('PATCH', `/conversations/${closed.id}`, { status: 'closed' })
  await drained()
  return closed
}

async function keptLocally() {
  configure({ MAIL_PROVIDER: 'local' })
  await start({ subject: 'Kept', privacy: 'open' })
  await drained()
  configure({ MAIL_PROVIDER: 'resend' })
}

async function duringOutage() {
  const down = () => new Response(null, { status: 503, headers: { 'retry-after': '600' } })
  outside.mailApi.answer = down
  outside.application.answer = down
  const waiting = await start({ subject: 'Sofa', attachments: [file('sofa.pdf', '%PDF-2')] })
  await post(waiting.id, ANN, 'It is green.')
  await until(async () => (await query('select 1 from outages')).length === 2)
  return waiting
}

async function answers() {
  const { conversations } = (await api('GET', '/conversations')).body
  const paths = ['/conversations', '/inbound', '/inboxes', '/suppressions', '/mailbox']
  paths.push(`/conversations?viewer=${BOB}`, '/conversations?metadata.order=1042', `/people/${BOB}`)
  for (const { id, message_count, participants } of conversations) {
    const path = `/conversations/${id}`
    paths.push(path, `${path}/participants`, `${path}?viewer=${participants.at(-1)}`)
    for (let n = 1; n <= message_count; n++) paths.push(`${path}/${n}/deliveries`)
    const { messages } = (await api('GET', path)).body.conversation
    paths.push(...messages.flatMap((each) => each.attachments.map(({ url }) => url.split('v1')[1])))
  }
  paths.push(
    ...(await inboundLog()).filter((row) => row.has_raw).map(({ id }) => `/inbound/${id}/raw`),
  )
  const found = {}
  for (const path of paths) {
    const { body, text } = await api('GET', path)
    found[path] = body ?? text
  }
  return found
}

it('records a release', async () => {
  configure(WEBHOOK)
  const { sale, dnsRecords } = await busyConversation()
  const closed = await inboxAndBounce()
  await keptLocally()
  const waiting = await duringOutage()

  const [tables, bucket] = [{}, {}]
  for (const name of await ownTables()) tables[name] = await query(`select * from ${name}`)
  for (const key of await storedKeys())
    bucket[key] = (await (await env.FILES.get(key)).bytes()).toBase64()
  const keys = await runInDurableObject(objectOf(waiting.id), (_, { storage }) => [
    ...storage.kv.list(),
  ])
  const recording = {
    migrations: env.MIGRATIONS.map(({ name }) => name),
    answers: await answers(),
    time: Date.now(),
    conversations: { sale, closed, waiting },
    tables,
    bucket,
    objects: { [waiting.id]: Object.fromEntries(keys) },
    mailed: outside.mailApi.sent,
    received,
    requests,
    dnsRecords,
  }
  await expect(`${JSON.stringify(recording, null, 1)}\n`).toMatchFileSnapshot(
    `format-${env.FORMAT}.json`,
  )
})
