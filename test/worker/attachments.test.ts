import { describe, expect, it } from 'vitest'
import { outside } from '../support/stand-ins.ts'
import { ANN, BOB, file, mailbox, messagesOf, post, start, write } from '../support/story.ts'
import { api, configure, request, storedKeys } from '../support/worker.ts'

const bytes = (length) => Uint8Array.from({ length }, (_, n) => (n * 31 + (n >> 8)) & 255)
const digest = async (data) => new Uint8Array(await crypto.subtle.digest('SHA-256', data)).toHex()

/** Sends files as Bob, by each way that takes them. */
const ways = {
  api: ({ id }, text, attachments) => post(id, BOB, text, { attachments }),
  mail: ({ personal }, text, files) => write({ from: BOB, to: personal[BOB], text, files }),
}

describe.each(Object.entries(ways))('files by %s', (_way, send) => {
  it('are stored and relayed with their names and bytes, with or without text', async () => {
    const conversation = await start()
    const photo = file('Fahrrad größer 自転車.png', bytes(100_000), 'image/png')
    await send(conversation, '', [photo])
    const [, { attachments }] = await messagesOf(conversation.id)
    expect(attachments).toMatchObject([
      { filename: photo.filename, content_type: 'image/png', size: 100_000 },
    ])

    const download = await api('GET', attachments[0].url.split('/v1')[1])
    expect(download.bytes.toBase64()).toBe(photo.content)
    expect(download.headers.get('content-disposition')).toContain(
      `filename*=UTF-8''${encodeURIComponent(photo.filename)}`,
    )
    expect((await mailbox(ANN))[0].attachments).toEqual([photo])
  })

  it('are refused by size and by list without costing the text', async () => {
    configure({ MAX_ATTACHMENT_BYTES: '1024', ALLOWED_ATTACHMENTS: 'image/*, .PDF, exe' })
    const conversation = await start()
    await send(conversation, 'See these', [
      file('large.png', bytes(1025), 'image/png'),
      file('just.png', bytes(1024), 'image/png'),
      file('Setup.EXE.', 'MZ', 'image/png'),
      file('sheet.xls', 'X'),
      file('offer.pdf', '%PDF'),
    ])
    const [, message] = await messagesOf(conversation.id)
    expect(message).toMatchObject({
      text: 'See these',
      attachments: [{ filename: 'just.png' }, { filename: 'offer.pdf' }],
      omitted_attachments: [
        { filename: 'large.png', reason: 'it is larger than 1 KiB' },
        { filename: expect.stringContaining('Setup.EXE') },
        { filename: 'sheet.xls' },
      ],
    })
    expect((await mailbox(ANN))[0].text).toContain(
      '“large.png” was left out: it is larger than 1 KiB',
    )
    expect((await storedKeys()).filter((key) => key.startsWith('files/'))).toHaveLength(2)
  })
})

describe('files', () => {
  it('keeps inline pictures, and names those past the fiftieth', async () => {
    const conversation = await start()
    const pictures = Array.from({ length: 52 }, (_, n) => ({
      ...file(`${n}.jpg`, `J${n}`, 'image/jpeg'),
      disposition: 'inline',
    }))
    await ways.mail(conversation, 'Pictures', pictures)
    const [, { attachments, omitted_attachments }] = await messagesOf(conversation.id)
    expect([attachments.length, omitted_attachments.map(({ filename }) => filename)]).toEqual([
      50,
      ['50.jpg', '51.jpg'],
    ])
  })

  it("sends a signed link for one that passes the provider's limit", async () => {
    const content = bytes(11 * 2 ** 20)
    const { page } = await start({
      attachments: [file('film.mp4', content, 'video/mp4'), file('small.bin', 'S')],
    })
    const [mail] = await mailbox(BOB)
    const [link, second] = mail.text.match(/https:\S+/g)
    expect([second, mail.attachments.map(({ filename }) => filename)]).toEqual([
      page[BOB],
      ['small.bin'],
    ])
    expect(await digest(await (await request(link)).bytes())).toBe(await digest(content))
  })

  it('reads long base64 however a JSON writer wrapped and escaped it', async () => {
    const { id } = await start()
    const content = bytes(200_001)
    const plain = content.toBase64()
    const forms = [
      plain.replaceAll('/', '\\/').replaceAll('+', '\\u002B'),
      plain.replace(/.{76}/g, '$&\\r\\n'),
      content.toBase64({ alphabet: 'base64url', omitPadding: true }),
    ]
    const list = forms.map((form) => `{"content" : "${form}", "filename": "a\\\\\\"b"}`)
    const text = `"content": \\ ${'word '.repeat(20_000)}`
    const { body } = await api(
      'POST',
      `/conversations/${id}`,
      `{"sender": "${BOB}", "text": ${JSON.stringify(text)}, "attachments": [${list}]}`,
    )
    expect(body.text).toBe(text)
    for (const k of [1, 2, 3])
      expect((await api('GET', `/conversations/${id}/2/attachments/${k}`)).bytes.toBase64()).toBe(
        plain,
      )
  })

  it.each(['text/html', 'image/svg+xml', 'application/xhtml+xml', 'text/html\r\nX-Evil: 1'])(
    'serves %j so that it cannot run',
    async (type) => {
      const { id, messages } = await start({
        attachments: [file('../../a"\r\n\u202eb.html', '<script>1</script>', type)],
      })
      expect(messages[0].attachments[0].filename).toBe('a"b.html')
      const { headers } = await api('GET', `/conversations/${id}/1/attachments/1`)
      expect(Object.fromEntries(headers)).toMatchObject({
        'content-type': 'application/octet-stream',
        'content-disposition': `attachment; filename="a_b.html"; filename*=UTF-8''a%22b.html`,
        'content-security-policy': expect.stringContaining('sandbox'),
        'x-content-type-options': 'nosniff',
      })
    },
  )
})

describe('large files', () => {
  it('are masked as they stream, in the mail and on the page', async () => {
    const table = (address) => `bike,120.00,${address},${'paid '.repeat(200)}\n`.repeat(2500)
    const { id, page } = await start()
    await post(id, BOB, 'Orders', { attachments: [file('orders.csv', table(BOB), 'text/csv')] })
    const expected = await digest(new TextEncoder().encode(table('[address hidden]')))
    const [{ attachments }] = await mailbox(ANN)
    expect(await digest(Uint8Array.fromBase64(attachments[0].content))).toBe(expected)
    expect(await digest(await (await request(`${page[ANN]}/files/2/1`)).bytes())).toBe(expected)
  })

  it('are mailed by one conversation at a time, since they share memory', async () => {
    let [underWay, most] = [0, 0]
    outside.mailApi.answer = async () => {
      most = Math.max(most, ++underWay)
      await scheduler.wait(500)
      underWay--
    }
    const attachments = [file('scan.pdf', bytes(2_200_000))]
    await Promise.all([1, 2, 3].map(() => start({ attachments })))
    expect(await mailbox(BOB)).toHaveLength(3)
    expect(most).toBe(1)
  })
})
