import { chmodSync, mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { afterAll, beforeAll, beforeEach, expect, it, onTestFinished } from 'vitest'
import { startDovecot } from './support/dovecot.ts'
import { ACCOUNT, run, shared, succeed, textOf } from './support/machine.ts'
import { followManual } from './support/manual.ts'
import { startPostfix } from './support/postfix.ts'
import { ANN, BOB, mime, startService } from './support/service.ts'

const PASSWORD = 'mailbox-password'
const MAILBOX = 'catch-all@reply.example.com'

let dovecot
let postfix
let service
let installed
let maildir

beforeAll(async () => {
  dovecot = await startDovecot(PASSWORD)
  postfix = await startPostfix({ mailboxes: [ANN, BOB] })
  service = await startService(`smtp://127.0.0.1:${postfix.ports.mx}`)
  installed = await followManual(['The delivery command', 'fetchmail'], {
    servicePort: service.port,
    values: { 'imap.example.com': `localhost service ${dovecot.port}`, MAILBOX_PASSWORD: PASSWORD },
  })
  maildir = join(dovecot.homes, 'catch-all/Maildir')
})

afterAll(() => Promise.all([service?.stop(), postfix?.stop(), dovecot?.stop()]))

beforeEach(() => {
  rmSync(maildir, { recursive: true, force: true })
  for (const name of ['new', 'cur', 'tmp']) mkdirSync(join(maildir, name), { recursive: true })
})

async function arrive(headers, text) {
  const mail = mime({ 'Return-Path': `<${BOB}>`, From: BOB, ...headers }, text)
  writeFileSync(join(maildir, 'new', crypto.randomUUID()), mail.replaceAll('\r', ''))
  await succeed(['chown', '-R', `${ACCOUNT.uid}:${ACCOUNT.gid}`, dovecot.homes])
}

/** One run. Gives what the mailbox then holds. */
async function fetchMail() {
  const { output } = await run(
    ['fetchmail', '-f', join(installed.etc, 'conversations.fetchmailrc')],
    {
      uid: ACCOUNT.uid,
      gid: ACCOUNT.gid,
      env: { HOME: installed.home, SSL_CERT_FILE: shared('authority.pem') },
    },
  )
  expect(output).toMatch(/messages? .*for catch-all/)
  const names = ['new', 'cur'].flatMap((name) => readdirSync(join(maildir, name)))
  return names.map((name) => (/:2,.*S/.test(name) ? 'read' : 'unread'))
}

const repliesIn = async (id) => (await service.messages(id)).slice(1).map(({ text }) => text)

it.each([
  ['Delivered-To', (to) => ({ 'Delivered-To': to })],
  ['X-Original-To', (to) => ({ 'Delivered-To': MAILBOX, 'X-Original-To': to })],
  ['To', (to) => ({ 'Delivered-To': 'box123@hosting.example', To: `"Ann's bike" <${to}>` })],
  ['a folded Cc', (to) => ({ 'Delivered-To': MAILBOX, CC: `${ANN},\r\n\t${to.toUpperCase()}` })],
  ['Received', (to) => ({ 'Delivered-To': MAILBOX, Received: `by mx\r\n for <${to}>; today` })],
])('posts a reply whose recipient is only in %s', async (_, headersFor) => {
  const { id, personal } = await service.start()
  await arrive(headersFor(personal[BOB]), 'Größe 56?')
  expect(await fetchMail()).toEqual(['read'])
  expect(await repliesIn(id)).toEqual(['Größe 56?'])
})

it('takes no recipient from the references or the body', async () => {
  const [meant, other] = [await service.start(), await service.start()]
  const address = other.personal[BOB]
  await arrive({ To: meant.personal[BOB], References: `<${address}>` }, `Yes.\r\nTo: ${address}`)
  await fetchMail()
  expect(await repliesIn(meant.id)).toHaveLength(1)
  expect(await repliesIn(other.id)).toEqual([])
})

it('keeps and logs a mail that names no recipient', async () => {
  await arrive({ 'Delivered-To': MAILBOX, To: 'undisclosed-recipients:;' }, 'Who is this for?')
  expect(await fetchMail()).toEqual(['read'])
  const { inbound } = await service.api('GET', '/inbound?status=rejected')
  expect(inbound).toMatchObject([{ reason: 'unknown-address' }])
})

it('passes on a null sender, so that an automatic reply is not posted', async () => {
  const { id, personal } = await service.start()
  await arrive({ 'Return-Path': '<>', To: personal[BOB] }, 'Back on Monday.')
  expect(await fetchMail()).toEqual(['read'])
  expect(await repliesIn(id)).toEqual([])
  const { inbound } = await service.api('GET', '/inbound?status=ignored')
  expect(inbound).toMatchObject([{ reason: 'auto-reply' }])
})

it.each([
  ['its own script cannot run', 'bin', 'conversations-fetched', undefined],
  ['the delivery command cannot run', 'bin', 'conversations-deliver', undefined],
  ['the password is wrong', 'etc', 'conversations.netrc', (text) => `${text.trim()}x`],
])('leaves a reply unread while %s', async (_, folder, name, spoil) => {
  const path = join(installed[folder], name)
  const text = textOf(path)
  const restore = () => (spoil ? writeFileSync(path, text) : chmodSync(path, 0o755))
  onTestFinished(restore)
  const { id, personal } = await service.start()
  if (spoil) writeFileSync(path, spoil(text))
  else chmodSync(path, 0o644)

  await arrive({ To: personal[BOB] }, 'Still here.')
  expect(await fetchMail()).toEqual(['unread'])
  expect(await repliesIn(id)).toEqual([])
  restore()
  expect(await fetchMail()).toEqual(['read'])
  expect(await repliesIn(id)).toEqual(['Still here.'])
})
