import { describe, expect, it } from 'vitest'
import { utf8 } from '../../src/lib/bytes.ts'
import { classifyMachine } from '../../src/mail/machine/classify.ts'
import { readReport } from '../../src/mail/machine/report.ts'
import { isMarkedSpam } from '../../src/mail/machine/spam.ts'
import { parseMail } from '../../src/mail/parse/index.ts'

const OURS = `${'a'.repeat(20)}.${'b'.repeat(20)}@mail.test`
const MARK = `${'c'.repeat(20)}.7.${'d'.repeat(26)}`
const RETURNED = `Message-ID: <1@mail.test>\nFrom: ${OURS}\nTo: bob@example.org\nX-Conversations-Delivery: ${MARK}\n\nHello`
const DAEMON = 'MAILER-DAEMON@mx.example.org'

function mail(headers, body = 'Some words.') {
  const all = { From: 'ann@example.com', To: OURS, Subject: 'Re: The sofa', ...headers }
  const lines = Object.entries(all).map(([name, value]) => `${name}: ${value}\n`)
  return `${lines.join('')}\n${body}\n`
}

function multipart(headers, type, parts) {
  const body = Object.entries(parts).map(
    ([kind, text]) => `--b\nContent-Type: ${kind}\n\n${text}\n`,
  )
  return mail(
    { ...headers, 'Content-Type': `multipart/${type}; boundary=b` },
    `${body.join('')}--b--`,
  )
}

const block = (action, status, diagnostic, recipient = 'Bob@Example.org') =>
  `Final-Recipient: rfc822; ${recipient}\nAction: ${action}\nStatus: ${status}\n` +
  (diagnostic ? `Diagnostic-Code: smtp; ${diagnostic}\n` : '')

const dsn = (...blocks) =>
  multipart({ From: DAEMON }, 'report; report-type=delivery-status', {
    'text/plain': 'A report follows.',
    'message/delivery-status': ['Reporting-MTA: dns; mx.example.org\n', ...blocks].join('\n'),
    'message/rfc822': RETURNED,
  })

const feedback = (type) =>
  multipart({}, 'report; report-type=feedback-report', {
    'text/plain': 'A report follows.',
    'message/feedback-report': `Feedback-Type: ${type}\nVersion: 1`,
    'text/rfc822-headers': RETURNED,
  })

const ses = (notice) =>
  mail({ From: 'no-reply@sns.amazonaws.com', Subject: 'Notification' }, JSON.stringify(notice))
const SES_BOUNCE = {
  notificationType: 'Bounce',
  bounce: { bounceType: 'Permanent', bouncedRecipients: [{ emailAddress: 'bob@example.org' }] },
  mail: { headers: [{ name: 'X-Conversations-Delivery', value: MARK }] },
}

const kindOf = async (raw, envelopeFrom?) =>
  classifyMachine(await parseMail(utf8(raw)), { mailDomain: 'mail.test', envelopeFrom })
const reportOf = async (raw) => readReport(await parseMail(utf8(raw)))

const FAILURE = 'Your mail could not be delivered.\n\n<bob@example.org>\n550 5.1.1 User unknown'

const GENERATED = { 'Auto-Submitted': 'auto-generated' }
const AWAY =
  'Hello,\n\nThank you for your email. I am out of the office until 4 January with limited access\n' +
  'to email. For urgent matters please contact Jo.\n\nKind regards,\nAnn Lee\nAcme Ltd.'

describe('machine mail', () => {
  it.each([
    ['auto-reply', 'auto-generated and bulk', mail({ ...GENERATED, Precedence: 'bulk' })],
    [
      'auto-reply',
      'the two headers of our own mail',
      mail({ ...GENERATED, 'X-Auto-Response-Suppress': 'All' }),
    ],
    ['auto-reply', 'auto-generated and no sender', mail({ ...GENERATED, 'Return-Path': '<>' })],
    ['auto-reply', 'auto-generated and no-reply', mail({ ...GENERATED, From: 'no-reply@a.org' })],
    [
      'auto-reply',
      'auto-generated and stock words',
      mail(GENERATED, 'We have received your request.'),
    ],
    ['auto-reply', 'auto-generated and absence', mail(GENERATED, 'I am away until Monday.')],
    ['auto-reply', 'being only an away notice', mail({}, AWAY)],
    [
      'auto-reply',
      'a German away notice',
      mail({ Subject: 'Abwesend: Sofa' }, 'Ich bin bis zum 4. Januar nicht im Büro.'),
    ],
    [
      'auto-reply',
      'a French away notice',
      mail({ Subject: 'Absence' }, "Bonjour,\nJe suis absente jusqu'au 4 janvier.\n\nAnne"),
    ],
    [
      'auto-reply',
      'a recall',
      mail({ Subject: 'Rückruf: Sofa' }, 'Lee, Ann möchte die Nachricht "Sofa" zurückrufen.'),
    ],
    ['auto-reply', 'Auto-Submitted', mail({ 'Auto-Submitted': 'auto-replied' })],
    ['auto-reply', 'X-Autoreply', mail({ 'X-Autoreply': 'yes' })],
    ['auto-reply', 'Precedence', mail({ Precedence: 'auto_reply' })],
    ['auto-reply', 'its subject', mail({ Subject: 'Automatische Antwort: The sofa' })],
    ['auto-reply', 'two weak signs', mail({ Subject: 'Out of office', Precedence: 'bulk' })],
    ['auto-reply', 'a prefixed subject', mail({ Subject: 'Out of Office Re: The sofa' })],
    ['auto-reply', 'its first words', mail({}, 'This is an automatic reply. Back in May.')],
    ['bounce', 'a report', dsn(block('failed', '5.1.1'))],
    ['bounce', 'a daemon', mail({ From: DAEMON }, 'Ei onnistunut.')],
    ['bounce', 'a daemon with no domain', mail({ From: 'MAILER-DAEMON' })],
    ['bounce', 'an empty From', mail({ From: 'Mail Delivery System <>' })],
    ['bounce', 'a product with an empty From', mail({ From: '"Acme Relay" <>' })],
    [
      'bounce',
      'a form letter under its subject',
      mail(
        { From: 'box7@example.org', Subject: 'Delivery failure' },
        '** Scanner **\n\nThe following message could not be delivered.',
      ),
    ],
    [
      'bounce',
      "a gateway's address",
      mail(
        { From: 'acme_smtp_gateway@example.org', Subject: 'Returned mail' },
        'Refused: 550 no entry',
      ),
    ],
    ['bounce', 'X-Failed-Recipients', mail({ 'X-Failed-Recipients': 'bob@example.org' })],
    [
      'bounce',
      'postmaster and subject',
      mail({ From: 'postmaster@a.org', Subject: 'Unzustellbar' }),
    ],
    ['bounce', 'postmaster and text', mail({ From: 'postmaster@a.org' }, FAILURE)],
    ['bounce', 'a null sender and text', mail({ 'Return-Path': '<>' }, FAILURE)],
    [
      'bounce',
      'many signs from any sender',
      mail({ Subject: 'Returned mail' }, `Do not reply to this.\n${FAILURE}\n\n${RETURNED}`),
    ],
    ['bounce', "Amazon's JSON", ses(SES_BOUNCE)],
    ['complaint', "Amazon's JSON", ses({ Message: '{"notificationType":"Complaint"}' })],
    ['complaint', 'a report', feedback('abuse')],
    ['receipt', 'a report of success', dsn(block('delivered', '2.0.0'))],
    [
      'receipt',
      'a report',
      multipart({}, 'report; report-type=disposition-notification', { 'text/plain': 'Seen' }),
    ],
    [
      'receipt',
      'subject and text',
      mail({ Subject: 'Read: The sofa' }, 'Your message\n\n To: Ann\n\n was read on Monday.'),
    ],
    ['reaction', "Outlook's text", mail({}, '[like]  Ann Lee reacted to your message:\n____')],
    [
      'reaction',
      "Gmail's part",
      multipart({}, 'alternative', {
        'text/plain': '👍',
        'text/vnd.google.email-reaction+json': '{"emoji":"👍","version":1}',
        'text/html': '<p>👍</p>',
      }),
    ],
    ['own-mail', 'our header', mail({ 'X-Conversations-Delivery': MARK })],
    ['own-mail', 'our address', mail({ From: `reply+${OURS}` })],
  ])('is known as %s by %s', async (kind, _, raw) => {
    expect(await kindOf(raw)).toBe(kind)
  })

  it('is known by an empty envelope sender', async () => {
    expect(await kindOf(mail({}), '')).toBe('auto-reply')
  })
})

describe('human mail', () => {
  const postmaster = { From: 'postmaster@example.org' }

  it.each([
    ['says that it is not automatic', mail({ 'Auto-Submitted': 'no' })],
    [
      'is only marked auto-generated',
      mail(GENERATED, 'It could not be delivered to\nbob@example.org'),
    ],
    ['was forwarded by a rule', mail({ 'Auto-Submitted': 'auto-forwarded' })],
    [
      'comes through a help desk',
      mail({ ...GENERATED, 'X-Auto-Response-Suppress': 'All', 'X-Mailer': 'Zendesk Mailer' }),
    ],
    [
      'comes through a contact form',
      mail({ ...GENERATED, From: 'noreply@a.org', 'Reply-To': 'jo@b.org' }),
    ],
    ['is away and answers', mail({}, AWAY.replace('Jo.', 'Jo. The price is fine.'))],
    [
      'is away and asks',
      mail({ Subject: 'Out of office' }, 'I am away until Monday. Is Tuesday good?'),
    ],
    [
      'is away and arranges',
      mail({ Subject: 'Vacation' }, 'I am away until May. The key is under the mat.'),
    ],
    ['is only away', mail({}, 'I am away until Monday.')],
    [
      'recalls a product',
      mail({ Subject: 'Recall: sofa legs' }, 'The maker would like them back.'),
    ],
    [
      'is a shop with no greeting',
      mail(
        { From: 'admin@shop.example', Subject: 'Delivery problem' },
        'The sofa could not be delivered.',
      ),
    ],
    ['comes through a list', mail({ Precedence: 'bulk', 'List-Id': '<sofas.example.org>' })],
    ['comes through Exchange', mail({ 'X-Auto-Response-Suppress': 'All' })],
    ['comes from our domain', mail({ From: 'ann.lee@mail.test' })],
    ['comes from a role address', mail({ From: 'noreply@example.com' }, 'The sofa is ready.')],
    [
      'announces a holiday',
      mail({ Subject: 'Out of office: next week' }, 'I am out of the office.'),
    ],
    ['answers an auto-reply', mail({ Subject: 'Re: Automatic reply: The sofa' })],
    [
      'retells a bounce',
      mail({}, 'Your message to my colleague could not be delivered. Use this address.'),
    ],
    [
      'retells one from a role address',
      mail({ From: 'admin@example.org' }, 'Your message could not be delivered.'),
    ],
    ['asks about a pasted bounce', mail({}, `What does this mean?\n\n${FAILURE}`)],
    ['sells a car', mail({ Subject: 'Auto: VW Golf' })],
    ['recommends an article', mail({ Subject: 'Read: this is good' })],
    ['mentions a reaction', mail({}, 'Funny that Bob reacted to your message: he never does.')],
    ['quotes a reaction', mail({}, 'Thanks!\n\n[like]  Bob reacted to your message:')],
    ['quotes our headers', mail({}, `Is this yours?\n\n${RETURNED}`)],
    [
      'is about a parcel',
      mail({ Subject: 'Undeliverable parcel' }, 'It could not be delivered: 450 Oak Road is shut.'),
    ],
    ['pastes a bounce', mail({ Subject: 'Delivery failure' }, `Odd:\n${FAILURE}\n\n${RETURNED}`)],
    ['is a postmaster replying', mail(postmaster, 'It was not delivered: 550 5.1.1, a typo.')],
    [
      'is a postmaster writing',
      mail({ ...postmaster, Subject: 'Delivery failure' }, 'Hi Ann,\nit could not be delivered.'),
    ],
    [
      'is a shop writing from its admin address',
      mail(
        { From: 'admin@shop.example', Subject: 'Delivery problem' },
        'Dear Ann,\nthe sofa could not be delivered today.\n\nBob\nadmin@shop.example',
      ),
    ],
    [
      'forwards a bounce with its parts',
      multipart({ ...postmaster, Subject: 'Fwd: Undelivered Mail' }, 'mixed', {
        'text/plain': FAILURE,
        'message/delivery-status': block('failed', '5.1.1'),
        'message/rfc822': RETURNED,
      }),
    ],
    [
      'attaches a bounce',
      multipart({}, 'mixed', {
        'text/plain': 'See this.',
        'message/rfc822': dsn(block('failed', '5.1.1')).replaceAll(/(?<=--|=)b\b/g, 'inner'),
      }),
    ],
  ])('is left alone when it %s', async (_, raw) => {
    expect(await kindOf(raw)).toBeUndefined()
  })
})

describe('a verified participant', () => {
  const kindFrom = async (raw) =>
    classifyMachine(await parseMail(utf8(raw)), {
      mailDomain: 'mail.test',
      isVerifiedParticipant: true,
    })

  it('sends a bounce only by a sure sign', async () => {
    expect(
      await kindFrom(mail({ From: 'postmaster@a.org', Subject: 'Undeliverable' }, FAILURE)),
    ).toBeUndefined()
    expect(
      await kindFrom(mail({ From: 'Mail Delivery Service <jo@courier.example>' })),
    ).toBeUndefined()
    expect(await kindFrom(dsn(block('failed', '5.1.1')))).toBe('bounce')
  })
})

describe('spam', () => {
  it.each([
    [true, 'X-Spam-Flag: YES'],
    [true, 'X-Spam-Status: Yes, score=7.1'],
    [true, 'X-Spam: Yes\nX-Spam: No'],
    [true, 'X-Mailgun-Sflag: Yes'],
    [true, 'X-SES-Spam-Verdict: FAIL'],
    [true, 'X-Spamd-Result: default: True [16.00 / 15.00]'],
    [true, 'X-Rspamd-Action: add header'],
    [true, 'X-CF-SpamH-Score: 5'],
    [false, 'X-CF-SpamH-Score: 1'],
    [false, 'X-Spam-Status: No, score=-1 tests=BAYES_00'],
    [false, 'X-SES-Spam-Verdict: GRAY'],
    [false, 'X-Rspamd-Action: no action'],
    [false, 'X-Priority: 5'],
  ])('is marked (%s) by %j', async (isSpam, header) => {
    expect(isMarkedSpam(await parseMail(utf8(`${header}\n${mail({})}`)))).toBe(isSpam)
  })
})

describe('a report', () => {
  it('names the recipient, the mark and the cause', async () => {
    expect(
      await reportOf(dsn(block('failed', '5.1.1', '550 <bob@example.org>\n  unknown'))),
    ).toEqual({
      permanent: true,
      final: true,
      recipients: ['bob@example.org'],
      marks: [MARK],
      detail: '550 <[address]> unknown',
    })
  })

  it.each([
    [true, '5.0.0', '550 No such user here'],
    [true, '5.1.10', ''],
    [true, '5.2.1', '550 5.2.1 This account is disabled'],
    [true, '5.1.1', '550 5.1.1 <spam.policy@example.org> not here'],
    [false, '5.2.1', '550 5.2.1 The user is receiving mail at a rate that is too high'],
    [true, '4.0.0', 'The lookup gave NXDOMAIN'],
    [false, '5.2.2', '552 Mailbox full'],
    [false, '5.1.1', '550 Over quota'],
    [false, '5.3.4', '552 Too big'],
    [false, '5.7.1', '550 Invalid recipient for this sender'],
    [false, '5.0.0', '550 Sender address rejected: domain not found'],
    [false, '5.0.0', '554 No thanks'],
    [false, '4.4.7', 'Host not found, gave up'],
  ])('of failure is permanent (%s) for %s %s', async (permanent, status, diagnostic) => {
    const report = await reportOf(dsn(block('failed', status, diagnostic)))
    expect(report).toMatchObject({ permanent, final: true })
  })

  it('of delay is neither final nor permanent', async () => {
    const delay = { permanent: false, final: false, recipients: ['bob@example.org'] }
    const text = 'Host not found for bob@example.org. We will keep trying.'
    expect(await reportOf(dsn(block('delayed', '4.4.1')))).toMatchObject(delay)
    expect(await reportOf(mail({ From: DAEMON }, text))).toMatchObject(delay)
  })

  it('about several recipients names only those that failed for good', async () => {
    const raw = dsn(block('failed', '5.2.2', '', 'full@example.org'), block('failed', '5.1.1'))
    expect(await reportOf(raw)).toMatchObject({ permanent: true, recipients: ['bob@example.org'] })
  })

  it('is not swayed by the text of the returned mail', async () => {
    const text = `Refused for bob@example.org\n\n${RETURNED}\n550 5.1.1 eve@example.org: no such user`
    expect(await reportOf(mail({ From: DAEMON }, text))).toMatchObject({
      permanent: false,
      recipients: ['bob@example.org'],
    })
  })

  it.each([
    ['in free text', mail({ From: DAEMON }, `${FAILURE}\n\n${RETURNED}`)],
    ['of abuse', feedback('abuse')],
    ['in JSON', ses(SES_BOUNCE)],
    ['in JSON within JSON', ses({ Message: JSON.stringify(SES_BOUNCE) })],
  ])('%s is read too', async (_, raw) => {
    const expected = { permanent: true, recipients: ['bob@example.org'], marks: [MARK] }
    expect(await reportOf(raw)).toMatchObject(expected)
  })

  it.each(['not-spam', 'auth-failure'])('of type %s stops nothing', async (type) => {
    expect((await reportOf(feedback(type))).permanent).toBe(false)
  })

  it.each([
    ['folded', `x-conversations-delivery:\n\t${MARK}`],
    ['quoted', `> X-Conversations-Delivery:\n>  ${MARK}`],
    ['quoted-printable', `X-Conversations-Delivery: ${MARK.slice(0, 9)}=\n${MARK.slice(9)}`],
    [
      'encoded',
      `X-Conversations-Delivery: =?us-ascii?Q?${MARK.slice(0, 9)}?=\n =?us-ascii?Q?${MARK.slice(9)}?=`,
    ],
  ])('yields a mark that is %s', async (_, text) => {
    expect((await reportOf(mail({ From: DAEMON }, text))).marks).toEqual([MARK])
  })
})
