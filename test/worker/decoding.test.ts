import { describe, expect, it } from 'vitest'
import { fromUtf8 } from '../../src/lib/bytes.ts'
import { PHOTOS } from '../fixtures/pictures/index.ts'
import { bytes, winmail } from '../fixtures/tnef/build.ts'
import {
  ANN,
  BOB,
  deliveriesOf,
  file,
  inboundLog,
  mailbox,
  messagesOf,
  mime,
  post,
  STRANGER,
  start,
  write,
} from '../support/story.ts'
import { api, receive, request } from '../support/worker.ts'

/** Bob answers by mail. Gives the message that it became, if any. */
async function answer(fields, conversation?) {
  const { id, personal } = conversation ?? (await start())
  await write({ from: BOB, to: personal[BOB], ...fields })
  return (await messagesOf(id))[1]
}

const encoded = (charset, encoding) => ({
  'Content-Type': `text/plain; charset=${charset}`,
  'Content-Transfer-Encoding': encoding,
})

const CAT_UUENCODED = 'begin 644 cat.pdf\n#0V%T\n`\nend'
const packed = (fields) => file('winmail.dat', winmail(fields), 'application/ms-tnef')

describe('wrapped and encoded mail', () => {
  it('is read by its charset’s label', async () => {
    const headers = encoded('ISO-8859-1', 'quoted-printable')
    const { text } = await answer({ headers, text: 'Le dossier =AB=A0=E9t=E9=A0=BB' })
    expect(text.replaceAll('\u00a0', ' ')).toBe('Le dossier « été »')
  })

  it('keeps both its words and those that a filter put after its base64', async () => {
    const { text } = await answer({
      headers: encoded('utf-8', 'base64'),
      text: 'R3LDvMOfZQ==\n\nScanned today',
    })
    expect(text).toBe('Grüße\nScanned today')
  })

  it('gives up the files and words in winmail.dat, once however often it comes', async () => {
    const { id, personal } = await start()
    const files = [
      packed({
        rtf: "{\\rtf1\\ansi Sch\\'f6n, danke.}",
        files: [{ name: '領収書.pdf', content: bytes('%PDF') }],
      }),
    ]
    const mail = { from: BOB, to: personal[BOB] }
    const raw = mime({ ...mail, text: '', files })
    await receive({ ...mail, raw })
    await receive({ ...mail, raw })
    expect((await messagesOf(id)).slice(1)).toMatchObject([
      { text: 'Schön, danke.', omitted_attachments: [] },
    ])
    expect((await mailbox(ANN))[0].attachments).toEqual([
      file('領収書.pdf', '%PDF', 'application/pdf'),
    ])
  })

  it('is unpacked when it is released, too', async () => {
    await answer({ from: STRANGER, text: `Here.\n${CAT_UUENCODED}` })
    const { body } = await api('POST', `/inbound/${(await inboundLog())[0].id}/release`, {
      as: BOB,
    })
    expect(body).toMatchObject({ text: 'Here.', attachments: [{ filename: 'cat.pdf', size: 3 }] })
  })

  it('says what a calendar answered', async () => {
    const reply =
      'BEGIN:VCALENDAR\nMETHOD:REPLY\nSUMMARY:Test ride\nCOMMENT:Ill\\, sorry\nATTENDEE;PARTSTAT=DECLINED:mailto:x\n'
    await answer({ text: '', files: [file('invite.ics', reply, 'text/calendar')] })
    expect((await mailbox(ANN))[0].text).toContain('Declined: Test ride\n\nIll, sorry')
  })
})

describe('people and machines', () => {
  it('posts a person behind a help desk', async () => {
    const headers = { 'Auto-Submitted': 'auto-generated' }
    expect(await answer({ headers, text: 'We will take two.' })).toMatchObject({
      text: 'We will take two.',
    })
  })

  it.each([
    ['Out of Office: Blue bike', 'I am out of the office until 4 January.'],
    ['Recall: Blue bike', 'Bob would like to recall the message, "Blue bike".'],
  ])('ignores "%s" with no header', async (subject, text) => {
    expect(await answer({ subject, text })).toBeUndefined()
    expect(await inboundLog()).toMatchObject([{ status: 'ignored', reason: 'auto-reply' }])
  })

  it('posts a participant’s words about a failed delivery, and not a stranger’s', async () => {
    const shop = 'admin@shop.example'
    const { personal } = await start({ to: shop })
    const mail = {
      to: personal[shop],
      subject: 'Delivery problem',
      text: `It could not be delivered.\n${shop}`,
    }
    await write({ ...mail, from: shop })
    await write({ ...mail, from: 'admin@relay.example' })
    expect(await inboundLog('?status=posted')).toMatchObject([{ reason: 'from-owner' }])
    expect(await inboundLog('?status=ignored')).toMatchObject([{ reason: 'bounce' }])
  })

  /** Bob's server reports on the notification that he was sent. */
  async function report(type, fields, headers) {
    const { id, personal } = await start()
    const [sent] = await mailbox(BOB)
    const returned = `X-Conversations-Delivery: ${sent.headers['X-Conversations-Delivery']}`
    await write({
      from: 'postmaster@buyer.example',
      to: personal[BOB],
      headers: {
        ...headers,
        'Content-Type': `multipart/report; report-type=${type}; boundary=part`,
      },
      text: 'No such user wants this.',
      files: [file('', fields, `message/${type}`), file('', returned, 'text/rfc822-headers')],
    })
    return { delivery: (await deliveriesOf(id))[0], entry: (await inboundLog())[0] }
  }

  const DELETED = `Final-Recipient: rfc822; ${BOB}\nDisposition: automatic-action/MDN-sent-automatically; deleted`

  it('fails a delivery that a Sieve filter rejected, and suppresses nobody', async () => {
    const headers = { 'Auto-Submitted': 'auto-replied (rejected)' }
    expect(await report('disposition-notification', DELETED, headers)).toMatchObject({
      delivery: { status: 'failed' },
      entry: { reason: 'bounce' },
    })
  })

  it('leaves a delivery alone that was deleted unread', async () => {
    expect(
      await report('disposition-notification', DELETED, { Subject: 'Not read: Blue bike' }),
    ).toMatchObject({
      delivery: { status: 'sent' },
      entry: { reason: 'receipt' },
    })
  })

  it('logs a delay warning as one', async () => {
    const fields = `Final-Recipient: rfc822; ${BOB}\nAction: delayed\nStatus: 4.4.1`
    expect(await report('delivery-status', fields, {})).toMatchObject({
      delivery: { status: 'sent' },
      entry: { detail: expect.stringContaining('delayed, not a bounce') },
    })
  })
})

/** The first file of the second message, as one participant or the application is given it. */
async function fileFor(id, viewer?) {
  const { body } = await api('GET', `/conversations/${id}${viewer ? `?viewer=${viewer}` : ''}`)
  const [listed] = body.conversation.messages[1].attachments
  if (!viewer) return { ...listed, ...(await api('GET', listed.url.split('/v1')[1])) }
  const response = await request(listed.url)
  return {
    ...listed,
    status: response.status,
    headers: response.headers,
    bytes: await response.bytes(),
  }
}

describe('photos', () => {
  it.each([
    ['jpg', 'masked', 'a.jpg', 'image/jpeg'],
    ['png', 'strict', 'a.png', 'image/png'],
    ['webp', 'masked', 'a.txt', 'text/plain'],
    ['heic', 'strict', 'scan', 'application/octet-stream'],
    ['avif', 'masked', 'a.jpg', 'image/jpeg'],
  ])(
    'in %s reach others without metadata under %s, sent as %s',
    async (format, privacy, name, type) => {
      const conversation = await start({ privacy })
      await answer({ files: [file(name, PHOTOS[format], type)] }, conversation)
      const theirs = await fileFor(conversation.id, ANN)
      expect(theirs.status).toBe(200)
      expect(fromUtf8(theirs.bytes)).not.toContain('SECRET')
      expect(theirs.bytes.length).toBeLessThanOrEqual(theirs.size)
      expect((await mailbox(ANN))[0].attachments[0].content).toBe(theirs.bytes.toBase64())
      expect((await fileFor(conversation.id, BOB)).bytes).toEqual(PHOTOS[format])
      expect((await fileFor(conversation.id)).bytes).toEqual(PHOTOS[format])
    },
  )

  it('stay as they are under open', async () => {
    const { id } = await start({ privacy: 'open' })
    await post(id, BOB, '', { attachments: [file('a.jpg', PHOTOS.jpg)] })
    expect((await fileFor(id, ANN)).bytes).toEqual(PHOTOS.jpg)
  })

  it('that are too damaged to clean are named in the mail, and their link says why', async () => {
    const { id } = await start()
    await post(id, BOB, 'Look', { attachments: [file('cut.heic', PHOTOS.heic.subarray(0, -50))] })
    const [mail] = await mailbox(ANN)
    expect(mail.attachments ?? []).toEqual([])
    expect(mail.text).toContain('cut.heic')
    const { status, bytes } = await fileFor(id, ANN)
    expect(status).toBe(409)
    expect(fromUtf8(bytes)).toContain('This picture is damaged')
  })

  it('are not rewritten when somebody else is erased', async () => {
    const { id } = await start()
    const photo = new Uint8Array([...PHOTOS.jpg, ...bytes(` ${ANN} `)])
    await post(id, BOB, '', { attachments: [file('a.txt', photo, 'text/plain')] })
    expect((await api('DELETE', `/people/${ANN}`)).status).toBeLessThan(300)
    expect((await fileFor(id)).bytes).toEqual(photo)
  })

  it.each([1, 63, 300_000])(
    'are looked for without changing another file of %i bytes',
    async (size) => {
      const { id } = await start()
      const content = Uint8Array.from({ length: size }, (_, at) => at * 7)
      await post(id, BOB, '', { attachments: [file('a.pdf', content)] })
      const download = await fileFor(id, ANN)
      expect(download.bytes.toBase64()).toBe(content.toBase64())
      expect(download.headers.get('content-length') ?? String(size)).toBe(String(size))
    },
  )
})

describe('a long file name', () => {
  it.each([170, 290, 990])('shows no part of an address that starts at %i', async (at) => {
    const conversation = await start()
    const name = `${'x'.repeat(at)} ${BOB} ${'y'.repeat(Math.max(0, 250 - at))}.pdf`
    await answer({ files: [file(name, '%PDF')] }, conversation)
    const { filename } = await fileFor(conversation.id, ANN)
    expect(filename).toMatch(/^.{1,196}\.pdf$/)
    expect(filename).not.toMatch(/bob|buyer|example/)
    expect((await fileFor(conversation.id)).filename.length).toBeLessThanOrEqual(200)
  })
})
