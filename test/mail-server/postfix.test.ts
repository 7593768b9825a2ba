import { randomBytes } from 'node:crypto'
import { chmodSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import MailComposer from 'nodemailer/lib/mail-composer'
import PostalMime from 'postal-mime'
import { afterAll, afterEach, beforeAll, expect, it, onTestFinished } from 'vitest'
import { textOf } from './support/machine.ts'
import { followManual } from './support/manual.ts'
import { startPostfix } from './support/postfix.ts'
import { ANN, BOB, mime, startService } from './support/service.ts'

let postfix
let service
let installed

beforeAll(async () => {
  postfix = await startPostfix({
    mailboxes: [ANN, BOB],
    // Like any relay, it learns only later that a mailbox does not exist.
    listeners: { submission: ['smtpd_reject_unlisted_recipient=no'] },
  })
  service = await startService(`smtp://127.0.0.1:${postfix.ports.submission}`)
  installed = await followManual(['The delivery command', 'Postfix'], {
    servicePort: service.port,
    postfixConfig: postfix.config,
  })
})

afterAll(() => Promise.all([service?.stop(), postfix?.stop()]))

afterEach(({ task }) => {
  if (task.result?.state === 'fail')
    console.log(postfix.log().slice(-4000), service.logged.slice(-9))
})

/** The one mail in a mailbox that has these words. */
async function mailWith(address, words) {
  const found = () => postfix.mailbox(address).filter((mail) => mail.includes(words))
  await expect.poll(() => found().length).toBe(1)
  return PostalMime.parse(Buffer.from(found()[0], 'latin1'))
}

const textsOf = async (id) => (await service.messages(id)).map(({ text }) => text)

it('takes a post out, a reply in, and that reply out again', async () => {
  const text = 'Für 50 €\n.\n..two dots\nFrom here'
  const content = randomBytes(3000)
  const { id, personal } = await service.start({
    text,
    attachments: [{ filename: 'Größe.dat', content: content.toString('base64') }],
  })
  const notification = await mailWith(BOB, personal[BOB])
  expect(notification.text).toContain(text)
  expect(notification.returnPath).toBe(personal[BOB])
  expect(notification.attachments).toMatchObject([{ filename: 'Größe.dat' }])
  expect(content.equals(Buffer.from(notification.attachments[0].content))).toBe(true)
  await expect.poll(() => service.deliveries(id)).toMatchObject([{ status: 'sent', attempts: 1 }])

  const to = notification.replyTo[0].address
  const quote = `On Monday, Ann wrote:\n${notification.text.replace(/^/gm, '> ')}`
  const headers = { From: BOB, To: to, 'In-Reply-To': notification.messageId }
  await postfix.send(BOB, to, mime(headers, `Größe 56?\n\n${quote}`))
  await expect.poll(() => textsOf(id)).toEqual([text, 'Größe 56?'])

  const answer = await mailWith(ANN, personal[ANN])
  expect(answer.text).toContain('Größe 56?')
  expect(JSON.stringify(answer)).not.toContain(BOB)
})

it("reads Postfix's bounce, and suppresses the address", async () => {
  const { id } = await service.start({ to: 'gone@buyer.example' })
  await expect.poll(() => service.deliveries(id)).toMatchObject([{ status: 'bounced' }])
  expect(await service.suppressed()).toContain('gone@buyer.example')
  expect(await textsOf(id)).toHaveLength(1)
})

it('reads the bounce of a question, which comes from an address that takes no mail', async () => {
  const { id, personal } = await service.start({ sender: 'left@seller.example' })
  const to = personal['left@seller.example']
  await postfix.send(BOB, to, mime({ From: 'other@buyer.example', To: to }, 'Is this mine?'))
  await expect.poll(service.suppressed).toContain('left@seller.example')
  expect(await textsOf(id)).toHaveLength(1)
})

it.each(['nobody', 'no-reply', 'abcdefghijklmnopqrstuvwxyz', 'support.x'])(
  'refuses %s@ before it accepts the mail',
  async (local) => {
    const to = `${local}@reply.example.com`
    await expect(postfix.send(BOB, to, mime({ From: BOB }, 'Hello'))).rejects.toMatchObject({
      command: 'RCPT TO',
      response: expect.stringMatching(/^550 5\.1\.1/),
    })
  },
)

it('hands over a mail for each recipient, in any letter case, and at a listed inbox', async () => {
  await service.api('POST', '/inboxes', { address: 'support', participants: [ANN] })
  const [one, two] = [await service.start(), await service.start()]
  const to = [one.personal[BOB], two.personal[BOB].toUpperCase(), 'support@reply.example.com']
  await postfix.send(BOB, to, mime({ From: BOB }, 'To all.'))
  for (const { id } of [one, two]) await expect.poll(() => textsOf(id)).toContain('To all.')
  await expect
    .poll(async () => JSON.stringify(await service.api('GET', '/inbound?status=held')))
    .toContain('support@reply.example.com')
})

it('bounces a reply that the service rejects, with its reason', async () => {
  const { id, personal } = await service.start()
  await service.api('PATCH', `/conversations/${id}`, { status: 'closed' })
  await postfix.send(BOB, personal[BOB], mime({ From: BOB }, 'Too late.'))
  const bounce = await mailWith(BOB, 'Too late.')
  expect(bounce.text.replace(/\s+/g, ' ')).toContain('The conversation may have ended.')
})

it('passes a mail of 24 MiB', async () => {
  const { id, personal } = await service.start()
  const content = randomBytes(17.6 * 2 ** 20)
  const attachments = [{ filename: 'film.dat', content }]
  const raw = await new MailComposer({ from: BOB, text: 'The film.', attachments })
    .compile()
    .build()
  expect(raw.length).toBeGreaterThan(24 * 2 ** 20)
  await postfix.send(BOB, personal[BOB], raw)
  await expect.poll(() => textsOf(id)).toContain('The film.')
  const stored = await service.request('GET', `/conversations/${id}/2/attachments/1`)
  expect(content.equals(Buffer.from(await stored.arrayBuffer()))).toBe(true)
})

it('sends a file of 7 MB', async () => {
  const content = randomBytes(7_000_000)
  const attachments = [{ filename: 'plan.dat', content: content.toString('base64') }]
  const { personal } = await service.start({ attachments })
  const notification = await mailWith(BOB, personal[BOB])
  expect(content.equals(Buffer.from(notification.attachments[0].content))).toBe(true)
})

it.each([
  ['the password is wrong', 'etc', 'conversations.netrc', (text) => `${text.trim()}x`],
  ['the URL is wrong', 'bin', 'conversations-deliver', (text) => text.replace('/raw', '/row')],
  ['the command cannot run', 'bin', 'conversations-deliver', undefined],
])('keeps a reply while %s', async (_, folder, name, spoil) => {
  const path = join(installed[folder], name)
  const text = textOf(path)
  const restore = () => (spoil ? writeFileSync(path, text) : chmodSync(path, 0o755))
  onTestFinished(restore)
  const { id, personal } = await service.start()
  if (spoil) writeFileSync(path, spoil(text))
  else chmodSync(path, 0o644)

  await postfix.send(BOB, personal[BOB], mime({ From: BOB }, 'Still here.'))
  await expect.poll(postfix.queued).toMatch(new RegExp(`"deferred".*${personal[BOB]}`))
  restore()
  await postfix.flush()
  await expect.poll(() => textsOf(id)).toEqual(['It is for sale.', 'Still here.'])
})
