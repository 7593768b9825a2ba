import { expect, it } from 'vitest'
import { senderFaults } from '../../../src/config/providers.ts'
import { toFailure } from '../../../src/providers/smtp/failure.ts'
import { readServer } from '../../../src/providers/smtp/server.ts'

// Whole sessions are in test/mail-server, since sockets have no stand-in here.

it.each([
  ['smtps://mail.test', { host: 'mail.test', port: 465, tls: 'implicit' }],
  ['SMTP://Mail.Test/', { host: 'mail.test', port: 587, tls: 'required' }],
  ['smtp://mail.test:465', { tls: 'implicit' }],
  ['smtp://localhost:1025', { port: 1025, tls: 'optional' }],
  ['smtp://127.0.0.1', { tls: 'optional' }],
  ['smtp://[::1]', { host: '::1', tls: 'optional' }],
  ['smtp://localhost.mail.test', { tls: 'required' }],
  ['smtp://127.0.0.1.mail.test', { tls: 'required' }],
  ['smtps://a%40b.test:x%2Fy+%C3%BC@mail.test', { login: { user: 'a@b.test', pass: 'x/y+ü' } }],
  [
    'smtps://a@b.test:p@:ü@mail.test',
    { host: 'mail.test', login: { user: 'a@b.test', pass: 'p@:ü' } },
  ],
  ['smtps://a:100%sure%ff@mail.test', { login: { user: 'a', pass: '100%sure%ff' } }],
])('reads %s', (SMTP_URL, server) => {
  expect(senderFaults({ MAIL_PROVIDER: 'smtp', SMTP_URL })).toEqual([])
  expect(readServer(SMTP_URL)).toMatchObject(server)
})

it.each([
  'mail.test:465',
  'smtps://a:x/y@mail.test',
  'smtps://a:12/y@mail.test',
  'smtp://a:#y@mail.test',
])('refuses %s', (SMTP_URL) => {
  expect(senderFaults({ MAIL_PROVIDER: 'smtp', SMTP_URL })).toEqual([
    expect.stringMatching(/^SMTP_URL must be like/),
  ])
})

const SERVER = readServer('smtps://app:hunter2@mail.test')

it.each([
  ['CONN', '421 4.7.0 mx Error: too many connections from 192.0.2.1', 'rate-limited'],
  ['CONN', '554 No SMTP service here', 'bad-setup'],
  ['STARTTLS', '454 4.7.0 TLS not available due to local problem', 'later'],
  ['AUTH PLAIN', '535 5.7.8 Authentication failed', 'bad-setup'],
  ['AUTH PLAIN', '550 User unknown', 'bad-setup'],
  ['AUTH LOGIN', '454 4.7.0 Temporary authentication failure', 'later'],
  ['MAIL FROM', '530 5.7.0 Authentication required', 'bad-setup'],
  ['MAIL FROM', '550 5.1.1 No such user', 'bad-setup'],
  ['MAIL FROM', '552 5.3.4 Message size exceeds fixed limit', 'bad-message'],
  ['MAIL FROM', '450 4.7.1 Error: too much mail from 192.0.2.1', 'rate-limited'],
  [
    'RCPT TO',
    '550 5.1.1 <bob@buyer.example>: Recipient address rejected: User unknown',
    'bad-recipient',
  ],
  [
    'RCPT TO',
    '450 4.1.2 <bob@buyer.example>: Recipient address rejected: Domain not found',
    'later',
  ],
  [
    'RCPT TO',
    '550 5.1.0 <a@reply.example.com>: Sender address rejected: User unknown',
    'bad-setup',
  ],
  [
    'RCPT TO',
    '553 5.7.1 <a@reply.example.com>: Sender address rejected: not owned by user',
    'bad-setup',
  ],
  ['RCPT TO', '454 4.7.1 <bob@buyer.example>: Relay access denied', 'bad-setup'],
  ['RCPT TO', '554 5.7.1 <unknown[192.0.2.1]>: Client host rejected: Access denied', 'bad-setup'],
  [
    'RCPT TO',
    '554 5.7.1 <bob@buyer.example>: Recipient address rejected: Access denied',
    'bad-setup',
  ],
  ['RCPT TO', '552 5.2.2 Mailbox full', 'bad-message'],
  ['DATA', '454 Throttling failure: Maximum sending rate exceeded.', 'rate-limited'],
  ['DATA', '432 4.3.2 Concurrent connections limit exceeded', 'rate-limited'],
  ['DATA', '454 Throttling failure: Daily message quota exceeded.', 'bad-setup'],
  ['DATA', '554 Message rejected: Email address is not verified.', 'bad-setup'],
  ['DATA', '552-5.7.0 This message was blocked\n552 5.7.0 for its attachment', 'bad-message'],
  ['DATA', '550 5.1.1 User unknown', 'bad-message'],
])('takes the answer to %s, %j, for %s', (command, response, outcome) => {
  const failure = toFailure(Object.assign(new Error(), { command, response }), SERVER)
  expect(failure).toEqual({ outcome, error: expect.stringMatching(/^SMTP [^@\n]+$/) })
})

it('keeps the password out of an answer that repeats it', () => {
  const response = `500 What is ${btoa('\0app\0hunter2')}, ${btoa('hunter2')} or hunter2?`
  expect(toFailure({ command: 'AUTH PLAIN', response }, SERVER).error).toBe(
    'SMTP AUTH PLAIN: 500 What is [password], [password] or [password]?',
  )
})
