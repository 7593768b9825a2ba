import { once } from 'node:events'
import { createServer } from 'node:net'
import { createInterface } from 'node:readline'
import PostalMime from 'postal-mime'
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest'
import { startDovecot } from './support/dovecot.ts'
import { startPostfix } from './support/postfix.ts'
import { ANN, BOB, startService } from './support/service.ts'

const PASSWORD = 'p@ss/w:rd#1 100%ü+'
const LOGIN = `app%40example.com:${encodeURIComponent(PASSWORD)}`
const DOTTED = 'dots..here.@buyer.example'
const NEEDS_LOGIN = [
  'smtpd_sasl_auth_enable=yes',
  'smtpd_client_restrictions=permit_sasl_authenticated,reject',
]

async function serviceAt(url) {
  const service = await startService(url)
  onTestFinished(service.stop)
  return service
}

const outcomesOf = ({ logged }) => logged.join().match(/(?<="mail\.)[\w-]+/g)

describe('with Postfix', () => {
  let dovecot
  let postfix

  beforeAll(async () => {
    dovecot = await startDovecot(PASSWORD)
    postfix = await startPostfix({
      mailboxes: [ANN, BOB, DOTTED],
      authSocket: dovecot.authSocket,
      listeners: {
        tls: [...NEEDS_LOGIN, 'smtpd_tls_wrappermode=yes'],
        starttls: [...NEEDS_LOGIN, 'smtpd_tls_security_level=encrypt'],
        login: [...NEEDS_LOGIN, 'smtpd_tls_wrappermode=yes', 'smtpd_sasl_mechanism_filter=login'],
        clear: NEEDS_LOGIN,
        offersTls: ['smtpd_tls_security_level=may'],
        small: ['message_size_limit=100000'],
        paced: ['smtpd_client_message_rate_limit=1'],
      },
    })
  })

  afterAll(() => Promise.all([postfix?.stop(), dovecot?.stop()]))

  async function delivered({ status, last_error, conversation }, to = BOB) {
    expect(status, last_error).toBe('sent')
    const find = () => postfix.mailbox(to).find((mail) => mail.includes(conversation.id))
    await expect.poll(find).toBeDefined()
    return find()
  }

  it.each([
    ['implicit TLS', 'smtps', 'tls'],
    ['STARTTLS', 'smtp', 'starttls'],
    ['implicit TLS, where only AUTH LOGIN is offered', 'smtps', 'login'],
  ])('logs in over %s', async (_, scheme, listener) => {
    const service = await serviceAt(`${scheme}://${LOGIN}@localhost:${postfix.ports[listener]}`)
    const mail = await delivered(await service.firstTry())
    expect(mail).toContain('Received: from reply.example.com')
    expect(mail).toContain('Authenticated sender: app@example.com')
    expect(mail).toContain('with ESMTPSA')
    expect(service.logged.join()).not.toMatch(/expectedServerHostname/i)
  })

  it('keeps the mail, and the password, from a certificate for another name', async () => {
    const before = postfix.log().length
    const service = await serviceAt(`smtps://${LOGIN}@127.0.0.1:${postfix.ports.tls}`)
    const last_error = expect.stringContaining('name, port and certificate')
    expect(await service.firstTry()).toMatchObject({ status: 'queued', last_error })
    expect(postfix.log().slice(before)).not.toContain('sasl_')
  })

  it('sends no password to a server beyond loopback that has no STARTTLS', async () => {
    const before = postfix.log().length
    // This spelling of 127.0.0.1 gets the rule for any other host, and the test stays on loopback.
    const service = await serviceAt(`smtp://${LOGIN}@127.1:${postfix.ports.clear}`)
    const last_error = expect.stringContaining('STARTTLS')
    expect(await service.firstTry()).toMatchObject({ status: 'queued', last_error })
    expect(outcomesOf(service)).toContain('bad-setup')
    await expect.poll(() => postfix.log().slice(before)).toMatch(/ehlo=1 starttls=0\/1 commands/)
    expect(postfix.log().slice(before)).not.toContain('auth=')
  })

  it('does without TLS on loopback, where the certificate is no good', async () => {
    const service = await serviceAt(`smtp://127.0.0.1:${postfix.ports.offersTls}`)
    expect(await delivered(await service.firstTry())).toMatch(/with ESMTP\s/)
  })

  it.each([
    ['a wrong password', 'app:wrong-password@', '535'],
    ['no login', '', 'Access denied'],
  ])('keeps the mail on %s', async (_, login, words) => {
    const service = await serviceAt(`smtps://${login}localhost:${postfix.ports.tls}`)
    const last_error = expect.stringContaining(words)
    expect(await service.firstTry()).toMatchObject({ status: 'queued', last_error })
    expect(outcomesOf(service)).toContain('bad-setup')
  })

  it('suppresses a recipient who does not exist, but not one whom it will not relay to', async () => {
    const service = await serviceAt(`smtp://127.0.0.1:${postfix.ports.mx}`)
    expect(await service.firstTry({ to: 'gone@buyer.example' })).toMatchObject({
      status: 'bounced',
    })
    const last_error = expect.stringMatching(/554 5\.7\.1 <\[address\]>: Relay access denied/)
    const refused = await service.firstTry({ to: 'cat@agent.example' })
    expect(refused).toMatchObject({ status: 'queued', last_error })
    expect(await service.suppressed()).toEqual(['gone@buyer.example'])
    await delivered(await service.firstTry({ to: DOTTED }), DOTTED)
  })

  it("sends the text, with a link, when a file is over the server's size limit", async () => {
    const service = await serviceAt(`smtp://127.0.0.1:${postfix.ports.small}`)
    const attachments = [{ filename: 'plan.txt', content: btoa('plan '.repeat(40_000)) }]
    const mail = await PostalMime.parse(await delivered(await service.firstTry({ attachments })))
    expect(mail.attachments).toEqual([])
    expect(mail.text).toMatch(/It is for sale.*plan\.txt.*https:/s)
  })

  it('takes a limit on pace for pace', async () => {
    const service = await serviceAt(`smtp://127.0.0.1:${postfix.ports.paced}`)
    const { id } = await service.start({ to: [BOB, DOTTED] })
    await expect.poll(postfix.log).toContain('Message delivery request rate limit exceeded')
    const statuses = async () => (await service.deliveries(id)).map(({ status }) => status).sort()
    await expect.poll(statuses).toEqual(['queued', 'sent'])
    expect(outcomesOf(service) ?? []).toEqual(expect.not.arrayContaining(['later', 'bad-setup']))
  })
})

describe('with a server that breaks off', () => {
  /** The server takes any mail, but leaves the line that matches `at` to `fail`. */
  let fault
  let service
  const sockets = []
  const server = createServer((socket) => {
    sockets.push(socket.on('error', () => {}))
    const { at, fail } = fault
    let isInData = false
    const answer = (line) => {
      if (at.test(line)) return fail(socket)
      if (isInData && line !== '.') return
      isInData = line === 'DATA'
      socket.write(line === 'connected' ? '220 Hello\r\n' : isInData ? '354 Go\r\n' : '250 Ok\r\n')
    }
    createInterface({ input: socket, crlfDelay: Infinity })
      .on('line', answer)
      .on('error', () => {})
    answer('connected')
  })

  beforeAll(async () => {
    await once(server.listen(0, '127.0.0.1'), 'listening')
    service = await startService(`smtp://127.0.0.1:${server.address().port}`)
  })

  afterAll(async () => {
    await service?.stop()
    server.close()
    for (const socket of sockets) socket.destroy()
  })

  it.each([
    ['hangs up on QUIT', /^QUIT/, (socket) => socket.resetAndDestroy(), 'sent', /^$/],
    ['never answers QUIT', /^QUIT/, () => {}, 'sent', /^$/],
    ['hangs up at once', /^connected/, (socket) => socket.end(), 'queued', /closed/],
    ['hangs up in the mail', /^Subject:/, (socket) => socket.destroy(), 'queued', /SMTP/],
    ['shuts down', /^MAIL/, (socket) => socket.end('421 4.3.2 Going\r\n'), 'queued', /421 4.3.2/],
    ['never greets', /^connected/, () => {}, 'queued', /timed out/],
  ])('copes when it %s', async (_, at, fail, status, words) => {
    fault = { at, fail }
    const delivery = await service.firstTry()
    expect(delivery.status).toBe(status)
    expect(delivery.last_error ?? '').toMatch(words)
  })

  it('keeps the mail when it no longer listens', async () => {
    server.close()
    const last_error = expect.stringContaining('name, port and certificate')
    expect(await service.firstTry()).toMatchObject({ status: 'queued', last_error })
  })
})
