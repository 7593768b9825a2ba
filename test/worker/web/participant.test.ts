import { describe, expect, test } from 'vitest'
import { POSTING_RATE } from '../../../src/inbound/page-post.ts'
import { MINUTE } from '../../../src/lib/time.ts'
import { LIMITS } from '../../../src/limits.ts'
import { SETTINGS } from '../../support/settings.ts'
import { outside, WEBHOOK } from '../../support/stand-ins.ts'
import {
  ANN,
  BOB,
  CAT,
  file,
  inboundLog,
  mailbox,
  messagesOf,
  post,
  STRANGER,
  start,
  write,
} from '../../support/story.ts'
import {
  api,
  configure,
  drained,
  everythingStored,
  query,
  request,
  skipAhead,
  until,
} from '../../support/worker.ts'
import { hiddenField, MARKUP, MARKUP_AS_TEXT, numbersOn, submit, visit } from './browsing.ts'

const BOB_AT_WORK = 'bob@work.example'

const participant = async (id, email) =>
  (await api('GET', `/conversations/${id}/participants/${email}`)).body

const textsOf = async (id) => (await messagesOf(id)).map(({ text }) => text)

const unsubscribeLink = async (email) =>
  (await mailbox(email))[0].headers['List-Unsubscribe'].slice(1, -1)

/** Bob answers from another address, and is asked about it. Gives the link in the question. */
async function answerFromWork({ personal }, text) {
  await write({ from: BOB_AT_WORK, to: personal[BOB], text })
  return /https:\S+\/y\/\S+/.exec((await mailbox(BOB)).map((mail) => mail.text).join('\n'))[0]
}

function reviewerSays(action) {
  configure({ REVIEW_URL: 'https://reviewer.test/', WEBHOOK_SECRET: WEBHOOK.WEBHOOK_SECRET })
  outside.hosts['reviewer.test'] = () => Response.json({ action })
}

const wordsOn = async (url) => (await visit(url)).html.replace(/<[^>]*>/g, '')

const disown = ({ html }) => submit(/action="([^"]*disown)"/.exec(html)[1])

async function watch(page) {
  const { webSocket } = await request(`${page}/live`, { headers: { upgrade: 'websocket' } })
  const seen = { updates: [], code: undefined }
  webSocket.addEventListener('message', ({ data }) => {
    seen.updates.push(JSON.parse(data))
  })
  webSocket.addEventListener('close', ({ code }) => {
    seen.code = code
  })
  webSocket.accept()
  return seen
}

describe('the conversation page', () => {
  test("shows nobody else's address, link or token", async () => {
    const { id, page, personal } = await start({
      sender: { email: ANN, name: `Ann (${ANN})` },
      to: [BOB, CAT],
      subject: `Write to ${ANN}`,
      text: `Ask ${CAT} or me, ${ANN}.`,
      attachments: [file(`${ANN}.txt`, 'Hello', 'text/plain')],
      metadata: { margin: 'seventeen percent' },
    })
    await post(id, CAT, 'Here I am.')
    const { status, html } = await visit(page[BOB])
    expect(status).toBe(200)
    expect(html).toContain('Here I am.')
    expect(html).toContain('Participant 3')
    const secrets = [personal[ANN].split(/[.@]/)[1], page[ANN].split('.').at(-1)]
    for (const hidden of [ANN, CAT, 'seventeen', ...secrets]) expect(html).not.toContain(hidden)
  })

  test('shows markup as text', async () => {
    const { page } = await start({
      sender: { email: ANN, name: MARKUP },
      subject: MARKUP,
      text: MARKUP,
      attachments: [file('"><img src=x>.txt', 'Hello'), file('<img src=x>.exe', 'MZ')],
    })
    const { html } = await visit(page[BOB])
    expect(html).toContain(MARKUP_AS_TEXT)
    expect(html).not.toContain('<img src=x')
  })

  test('has protective headers, as have the other pages and their errors', async () => {
    const { page } = await start()
    for (const url of [page[BOB], await unsubscribeLink(BOB), '/c/wrong', '/y/wrong/wrong']) {
      const { headers } = await visit(url)
      expect(headers.get('content-type')).toContain('text/html')
      expect(headers.get('content-security-policy')).toMatch(/default-src 'none'.*ancestors 'none'/)
      expect(headers.get('content-security-policy')).not.toContain('unsafe')
      expect(headers.get('referrer-policy')).toBe('no-referrer')
      expect(headers.get('x-robots-tag')).toContain('noindex')
      expect(headers.get('cache-control')).toContain('no-store')
    }
  })

  test('marks what it shows as read, and shows where the new messages begin', async () => {
    const { id, page } = await start()
    await visit(page[BOB], { method: 'HEAD' })
    expect((await participant(id, BOB)).last_read).toBe(0)
    await visit(page[BOB])
    await post(id, ANN, 'Still there?')
    expect((await visit(page[BOB])).html).toMatch(/data-number="2"><p class="unread"/)
    expect((await participant(id, BOB)).last_read).toBe(2)
  })

  test('pages a thread of 10,000 messages', async () => {
    const { id, page } = await start()
    await query(
      `with recursive n(i) as (select 2 union all select i + 1 from n where i < 10000)
      insert into messages (conversation_id, number, created, sender, via, truncated, deleted, size,
        notified, attachments, omitted, text)
      select ?, i, 0, 1, 'api', 0, 0, 2, '[]', '[]', '[]', 'Hi' from n`,
      id,
    )
    await query('update conversations set message_count = 10000')
    const span = async (search) => {
      const numbers = numbersOn(await visit(page[ANN] + search))
      return [numbers[0], numbers.at(-1)]
    }
    expect(await span('')).toEqual([9951, 10000])
    expect(await span('?before=9951')).toEqual([9901, 9950])
    expect(await span('?after=0')).toEqual([1, 50])
    expect(await span('?before=nonsense')).toEqual([9951, 10000])
  })

  test('shows fewer messages when they are long, and cuts none', async () => {
    const { id, page } = await start()
    const long = 'word '.repeat(LIMITS.textBytes / 5).trim()
    for (let count = 0; count < 3; count++) await post(id, ANN, long)
    const latest = await visit(page[BOB])
    expect(numbersOn(latest)).toEqual([3, 4])
    expect(latest.html).toContain(long)
    expect(numbersOn(await visit(`${page[BOB]}?before=3`))).toEqual([1, 2])
    expect(numbersOn(await visit(`${page[BOB]}?after=0`))).toEqual([1, 2, 3])
  })

  test('mutes and unmutes', async () => {
    const { id, page } = await start()
    await submit(`${page[BOB]}/subscription`, { subscribed: 'false' })
    expect((await post(id, ANN, 'Hello?')).body.notifications).toEqual([])
    const subscribed = hiddenField(await visit(page[BOB]), 'subscribed')
    await submit(`${page[BOB]}/subscription`, { subscribed })
    expect((await post(id, ANN, 'Hello!')).body.notifications).toEqual([BOB])
  })
})

describe('what the conversation page tells', () => {
  test('their own mail that was not posted, until it is', async () => {
    const { page, personal } = await start()
    await write({ from: BOB, to: personal[BOB], text: 'Forged words', verdict: 'fail' })
    expect(await wordsOn(page[BOB])).toContain('could not check that it came from you')
    expect(await wordsOn(page[BOB])).not.toContain('Forged words')
    expect(await wordsOn(page[ANN])).not.toContain('has not been posted')
    await api('POST', `/inbound/${(await inboundLog())[0].id}/release`, { as: BOB })
    expect(await wordsOn(page[BOB])).not.toContain('has not been posted')
  })

  test("a link to confirm a stranger's mail, and none of its words", async () => {
    const { id, page, personal } = await start()
    const mail = { from: STRANGER, to: personal[BOB], subject: 'Pay here', text: 'Pay here' }
    await write(mail)
    await write({ ...mail, text: 'Pay here now' })
    await api('PATCH', `/conversations/${id}`, { status: 'closed' })
    await write({ ...mail, text: 'Pay here at once' })
    const { html } = await visit(page[BOB])
    expect(html).not.toMatch(/Pay here|elsewhere|has not been posted/)
    const links = html.match(/https:[^"]+\/y\/[^"]+/g)
    expect(links).toHaveLength(1)
    expect(await wordsOn(links[0])).toContain('Yes, post it as me')
  })

  test('that a post is held for review', async () => {
    const { id, page } = await start()
    reviewerSays('hold')
    const script = await submit(page[BOB], { text: 'Hi' }, { accept: 'application/json' })
    expect(script.status).toBe(202)
    const form = await submit(page[BOB], { text: 'Hi again' })
    expect(form.headers.get('location')).toMatch(/#unposted$/)
    expect((await wordsOn(page[BOB])).match(/waiting for somebody to look/g)).toHaveLength(2)
    expect(await messagesOf(id)).toHaveLength(1)
  })

  test('who joined and where, and that nobody else is left', async () => {
    const { id, page } = await start()
    await api('POST', `/conversations/${id}/participants`, { email: CAT, name: 'Cat' })
    await post(id, ANN, 'Welcome')
    expect(await wordsOn(page[BOB])).toMatch(/for sale\.“Cat” has joined.*Welcome/)
    expect(await wordsOn(page[CAT])).not.toContain('has joined')
    expect(await wordsOn(page[BOB])).not.toContain('everybody else has left')
    for (const email of [ANN, CAT])
      await api('DELETE', `/conversations/${id}/participants/${email}`)
    expect(await wordsOn(page[BOB])).toContain('everybody else has left')
  })

  test('which messages are from the application, from staff, or private', async () => {
    const { id, page } = await start()
    await api('POST', `/conversations/${id}/participants`, { email: CAT, name: 'Cat', staff: true })
    await post(id, undefined, 'Shipped', { kind: 'system' })
    await post(id, CAT, 'Between us', { audience: [ANN] })
    expect((await visit(page[ANN])).html).toContain('class="message system"')
    const words = await wordsOn(page[ANN])
    expect(words).toMatch(/Cat Staff.*Private note: only Ann and Cat can see it\.Between us/)
    await post(id, CAT, 'And between us', { audience: [BOB] })
    expect(await wordsOn(page[BOB])).toContain(`only ${BOB} and Cat can see it`)
    expect(words).toContain('Everybody in the conversation can read what you write here.')
  })

  test('nothing of a private note to an outsider', async () => {
    const { id, page } = await start({ to: [BOB, CAT], text: 'Between us', audience: [CAT] })
    const note = () => post(id, ANN, 'Between us', { audience: [CAT] })
    const seen = await watch(page[BOB])
    const signs = /Between us|private|class="pager"|Everybody in/i
    expect((await visit(page[BOB])).html).not.toMatch(signs)
    await post(id, ANN, 'One')
    expect((await visit(page[BOB])).html).not.toContain('class="unread"')
    await note()
    await post(id, ANN, 'Two')
    await note()
    const { html } = await visit(page[BOB])
    expect(html).not.toMatch(signs)
    expect(html).toMatch(/data-number="4"><p class="unread"/)
    expect((await visit(`${page[BOB]}?after=0`)).html).not.toMatch(signs)
    await until(() => seen.updates.at(-1).messages === 4)
    expect(seen.updates.map(({ messages }) => messages)).toEqual([0, 2, 4])
  })

  test('a visit cancels no delayed mail, and a person looking does', async () => {
    const { page } = await start({ to: [BOB, CAT], notify_delay: 60 })
    await visit(page[BOB])
    await visit(page[CAT])
    expect((await submit(`${page[CAT]}/seen`, { number: 'all' })).status).toBe(400)
    expect((await submit(`${page[CAT]}/seen`, { number: '1' })).status).toBe(204)
    await skipAhead(2 * MINUTE)
    expect([(await mailbox(BOB)).length, (await mailbox(CAT)).length]).toEqual([1, 0])
  })
})

describe('the reply box', () => {
  test("posts as the link's owner, with files, and mails the others", async () => {
    const { id, page } = await start()
    const files = [new File([Uint8Array.of(0, 255, 13)], 'Größe.bin'), new File([], '')]
    const sent = await submit(page[BOB], { text: 'I will\r\ntake it.', files, sender: ANN })
    expect(sent.status).toBe(303)
    expect(sent.headers.get('location')).toBe(`${new URL(page[BOB]).pathname}#m2`)
    expect((await messagesOf(id))[1]).toMatchObject({
      sender: BOB,
      via: 'page',
      text: 'I will\ntake it.',
      attachments: [{ filename: 'Größe.bin', size: 3 }],
    })
    expect((await mailbox(ANN))[0].text).toContain('take it.')
  })

  test('posts a double click once, and an edit with the same nonce as well', async () => {
    const { id, page } = await start()
    const nonce = hiddenField(await visit(page[BOB]), 'nonce')
    const click = (text) => submit(page[BOB], { nonce, text })
    const answers = await Promise.all([click('Yes'), click('Yes')])
    expect(answers.map(({ status }) => status)).toEqual([303, 303])
    await click('Yes, on Friday')
    expect(await textsOf(id)).toEqual(['It is for sale.', 'Yes', 'Yes, on Friday'])
  })

  test('posts the text without a blocked file, and names it', async () => {
    const { id, page } = await start()
    await submit(page[BOB], { text: 'Try this', files: [new File(['MZ'], 'setup.exe')] })
    expect((await messagesOf(id))[1]).toMatchObject({ text: 'Try this', attachments: [] })
    expect((await visit(page[BOB])).html).toContain('setup.exe</bdi>” was left out')
  })

  const manyFiles = Array.from({ length: 51 }, (_, at) => new File(['x'], `${at}.txt`))
  test.each([
    ['too many files', () => manyFiles, 422, 'at most 50 files'],
    ['too many bytes', () => [new File([new Uint8Array(LIMITS.requestBytes)], 'a')], 413, '40 MiB'],
  ])('refuses %s and hands the draft back', async (_, files, status, words) => {
    const { id, page } = await start()
    const answer = await submit(page[BOB], { text: MARKUP, files: files() })
    expect(answer.status).toBe(status)
    expect(answer.html).toContain(words)
    expect(answer.html).toContain(`\n${MARKUP_AS_TEXT}`)
    expect(await messagesOf(id)).toHaveLength(1)
  })

  test('refuses a long text, an empty one, and a body that is no form', async () => {
    const { id, page } = await start()
    const text = 'x'.repeat(LIMITS.textBytes + 1)
    const long = await submit(page[BOB], { text })
    expect([long.status, long.html.includes(text)]).toEqual([413, true])
    expect((await submit(page[BOB], { text: ' ' })).status).toBe(400)
    expect((await visit(page[BOB], { method: 'POST', body: '{}' })).status).toBe(400)
    expect(await messagesOf(id)).toHaveLength(1)
  })

  test('hands the draft back if the conversation was closed meanwhile', async () => {
    const { id, page } = await start()
    await api('PATCH', `/conversations/${id}`, { status: 'closed' })
    const { status, html } = await submit(page[BOB], { text: 'Wait for me' })
    expect(status).toBe(409)
    expect(html).toContain('Wait for me</textarea>')
  })

  test.each(['cross-site', 'same-site'])('refuses a %s form', async (site) => {
    const { id, page } = await start()
    const { status } = await submit(page[BOB], { text: 'Forged' }, { 'sec-fetch-site': site })
    expect(status).toBe(403)
    expect(await messagesOf(id)).toHaveLength(1)
  })

  test('limits the rate of each participant, for a while', async () => {
    const { page } = await start()
    for (let count = 0; count < POSTING_RATE.limit; count++) await submit(page[BOB], { text: 'Hi' })
    const refused = await submit(page[BOB], { text: 'One more' })
    expect(refused.status).toBe(429)
    expect(refused.html).toContain('One more</textarea>')
    expect((await submit(page[ANN], { text: 'Calm down' })).status).toBe(303)
    await skipAhead(11 * MINUTE)
    expect((await submit(page[BOB], { text: 'One more' })).status).toBe(303)
  })
})

describe('files', () => {
  test('are linked for themselves alone, and can be shown on another site', async () => {
    const { page } = await start({ attachments: [file('a.txt', 'Hello')] })
    const [, link] = /href="(\/f\/[^"]+)"/.exec((await visit(page[BOB])).html)
    const { html, headers } = await visit(link)
    expect(html).toBe('Hello')
    expect(headers.get('cross-origin-resource-policy')).toBe('cross-origin')
    expect((await visit(`/c/${link.split('/')[2]}`)).status).toBe(404)
  })

  test('cannot run in our origin', async () => {
    const attachments = [file('page.html', '<script>alert(1)</script>', 'text/html')]
    const { page } = await start({ attachments })
    const { status, headers } = await visit(`${page[BOB]}/files/1/1`)
    expect(status).toBe(200)
    expect(headers.get('content-type')).toBe('application/octet-stream')
    expect(headers.get('content-disposition')).toMatch(/^attachment/)
    expect(headers.get('content-security-policy')).toContain('sandbox')
  })

  test('are masked or withheld as they are in mail', async () => {
    const invitation = `BEGIN:VCALENDAR\r\nORGANIZER:mailto:${ANN}\r\nEND:VCALENDAR\r\n`
    const attachments = [
      file('visit.ics', invitation, 'text/calendar'),
      file('old.eml', `From: ${ANN}\r\n\r\nHello`, 'message/rfc822'),
    ]
    const { page } = await start({ attachments })
    const calendar = await visit(`${page[BOB]}/files/1/1`)
    expect(calendar.html).toContain('VCALENDAR')
    expect(calendar.html).not.toContain(ANN)
    for (const path of ['1/2', '1/0', '1/3', '2/1', `${'9'.repeat(400)}/1`])
      expect((await visit(`${page[BOB]}/files/${path}`)).status, path).toBe(404)
    expect((await visit(`${page[ANN]}/files/1/2`)).html).toContain(ANN)
  })
})

describe('links', () => {
  test('the socket tells of a message, and carries none of it', async () => {
    const { id, page } = await start()
    const seen = await watch(page[BOB])
    await post(id, ANN, 'Still there?')
    await until(() => seen.updates.length === 2)
    expect(seen.updates[1]).toEqual({ messages: 2, stale: false })
  })

  test("a removed participant's page, files, form and socket stop working", async () => {
    const { id, page } = await start({ attachments: [file('a.txt', 'Hello')] })
    const seen = await watch(page[BOB])
    await api('DELETE', `/conversations/${id}/participants/${BOB}`)
    await until(() => seen.code)
    expect(seen.code).toBe(4403)
    const answers = [
      await visit(page[BOB]),
      await visit(`${page[BOB]}/files/1/1`),
      await visit(`${page[BOB]}/live`, { headers: { upgrade: 'websocket' } }),
      await submit(page[BOB], { text: 'Let me in' }),
    ]
    expect(answers.map(({ status }) => status)).toEqual([404, 404, 404, 404])
  })

  test('a link opens nothing for another participant or purpose', async () => {
    const { page } = await start()
    const unsubscribe = await unsubscribeLink(BOB)
    for (const url of [page[BOB].replace('.2.', '.1.'), unsubscribe.replace('/u/', '/c/')])
      expect((await visit(url)).status).toBe(404)
  })

  test('a link lasts as long as its signing secret is listed', async () => {
    const { page } = await start()
    const next = 'another-signing-secret-0123456789'
    configure({ SIGNING_SECRET: `${next},${SETTINGS.SIGNING_SECRET}` })
    expect((await visit(page[BOB])).status).toBe(200)
    configure({ SIGNING_SECRET: next })
    expect((await visit(page[BOB])).status).toBe(404)
  })
})

describe('unsubscribing', () => {
  test('GET changes nothing, and neither page tells of the conversation', async () => {
    await start()
    const link = await unsubscribeLink(BOB)
    const before = await everythingStored()
    const question = await visit(link)
    expect(await everythingStored()).toBe(before)
    for (const { status, html } of [question, await submit(link, { a: 'b' })]) {
      expect(status).toBe(200)
      expect(html).not.toMatch(/Blue bike|for sale|Ann|\.example|\/c\//)
    }
  })

  test.each([URLSearchParams, FormData])('one click works with a body of %o', async (Body) => {
    const { id } = await start()
    const body = new Body()
    body.set('List-Unsubscribe', 'One-Click')
    const { status } = await visit(await unsubscribeLink(BOB), { method: 'POST', body })
    expect(status).toBe(200)
    expect((await participant(id, BOB)).subscribed).toBe(false)
  })
})

describe('"was this you?"', () => {
  test('GET shows the held text, masked, and changes nothing', async () => {
    const conversation = await start()
    const link = await answerFromWork(conversation, `${MARKUP} Is ${ANN} right?`)
    await drained()
    const before = await everythingStored()
    const { html } = await visit(link)
    expect(await everythingStored()).toBe(before)
    expect(html).toContain(MARKUP_AS_TEXT)
    expect(html).toContain(BOB_AT_WORK)
    expect(html).not.toContain(ANN)
  })

  test('does not tell which of several guesses is a participant', async () => {
    const link = await answerFromWork(await start(), `Is it ${ANN} or ${CAT}?`)
    expect((await visit(link)).html).toContain('Is it [address hidden] or [address hidden]?')
  })

  test('POST posts it once and keeps the alias', async () => {
    const conversation = await start()
    const link = await answerFromWork(conversation, 'From my desk')
    const confirm = () => visit(link, { method: 'POST' })
    const answers = [...(await Promise.all([confirm(), confirm()])), await confirm()]
    for (const { html } of answers) expect(html).toContain('The reply is posted')
    expect(await textsOf(conversation.id)).toEqual(['It is for sale.', 'From my desk'])
    expect((await participant(conversation.id, BOB)).aliases).toEqual([BOB_AT_WORK])
    expect((await visit(link)).html).not.toContain('From my desk')
  })

  test('"somebody else" posts nothing, and ends the question', async () => {
    const conversation = await start()
    const link = await answerFromWork(conversation, 'From my desk')
    expect((await disown(await visit(link))).html).toContain('will not be posted as you')
    expect((await submit(link)).html).toContain('will not be posted as you')
    expect((await inboundLog())[0]).toMatchObject({ status: 'held', reason: 'disowned' })
    expect(await messagesOf(conversation.id)).toHaveLength(1)
  })

  test('"somebody else" after a yes takes the alias back', async () => {
    const conversation = await start()
    const link = await answerFromWork(conversation, 'From my desk')
    expect((await disown(await submit(link))).html).toContain('will not be posted as you')
    expect((await participant(conversation.id, BOB)).aliases).toEqual([])
    expect((await visit(link)).html).not.toContain('somebody else')
  })

  test.each([
    ['hold', 'waiting for somebody to look at it'],
    ['reject', 'it was not accepted'],
  ])('does not say "posted" when the reviewer says %s', async (action, words) => {
    const link = await answerFromWork(await start(), 'From my desk')
    reviewerSays(action)
    const { html } = await submit(link)
    expect(html).toContain(words)
    expect(html).not.toContain('The reply is posted')
  })

  test('the link is good for its own mail only', async () => {
    const conversation = await start()
    const link = await answerFromWork(conversation, 'From my desk')
    await write({ from: CAT, to: conversation.personal[ANN], text: 'For Ann to confirm' })
    const other = (await inboundLog()).find(({ from }) => from === CAT)
    expect((await visit(link.replace(/\w+$/, other.id))).status).toBe(404)
  })
})
