import { once } from 'node:events'
import { createServer } from 'node:http'
import { json } from 'node:stream/consumers'
import { setTimeout as sleep } from 'node:timers/promises'
import { gzipSync } from 'node:zlib'
import { afterAll, afterEach, beforeAll, describe, expect, test } from 'vitest'
import { launchChromium } from './chromium.ts'
import { checkLooks, LOOKS, openPage, press, sees, shows, textsOn } from './embed-support.ts'
import { startService } from './service.ts'

const BOB = 'Bob <bob@example.com>'
const MARKUP = '<img class="injected" src=x onerror=alert(1)>'
const PNG =
  'iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg=='
/** Longer than a message must be on screen to count as read. */
const LONG_LOOK_MS = 2500

let service
let browser
let application
let origin
let people = 0
const faults = []

/** An application on another origin: pages with a strict policy, tokens, and a review. */
async function serveApplication(request, response) {
  const { pathname, searchParams } = new URL(request.url, origin)
  if (pathname === '/review') {
    const { text } = (await json(request)).data.message
    const action = ['hold', 'reject'].find((word) => text.includes(word)) ?? 'post'
    return response.end(JSON.stringify({ action }))
  }
  if (pathname === '/token') {
    const token = await service
      .api('POST', `/people/${searchParams.get('for')}/tokens`, {})
      .catch(() => null)
    return response.writeHead(token ? 200 : 500).end(JSON.stringify(token))
  }
  const sources = `'self' ${service.origin} ${service.origin.replace('http', 'ws')}`
  response.writeHead(200, {
    'content-type': 'text/html; charset=utf-8',
    'content-security-policy': `default-src ${sources}; require-trusted-types-for 'script'`,
  })
  response.end(`<!doctype html><html lang="en"><title>Shop</title>
    <meta name="viewport" content="width=device-width"><meta name="color-scheme" content="light dark">
    <script src="${service.origin}/embed.js"></script><main><h1>Shop</h1>${searchParams.get('body')}</main>`)
}

beforeAll(async () => {
  application = createServer(serveApplication).listen(0, '127.0.0.1')
  await once(application, 'listening')
  origin = `http://127.0.0.1:${application.address().port}`
  const WEBHOOK_SECRET = `whsec_${btoa('a secret for signing reviews')}`
  service = await startService({
    ALLOWED_ORIGINS: origin,
    REVIEW_URL: `${origin}/review`,
    WEBHOOK_SECRET,
  })
  browser = await launchChromium()
})

afterEach(async () => {
  for (const context of browser.contexts()) await context.close()
  expect(faults.splice(0)).toEqual([])
})

afterAll(async () => {
  await browser?.close()
  await service?.stop()
  application.close()
})

/** Somebody new, with the ways to write to them and to open their pages. */
function newReader() {
  const email = `ann${++people}@example.com`
  const open = (body, options?) =>
    openPage(browser, `${origin}/?${new URLSearchParams({ body })}`, faults, options)
  const token = `token-url="/token?for=${email}"`
  return {
    email,
    open,
    async start(fields = {}) {
      const first = fields.history
        ? { to: [BOB, `Ann <${email}>`] }
        : { sender: BOB, to: `Ann <${email}>`, text: 'Hello' }
      return (await service.api('POST', '/conversations', { ...first, ...fields })).conversation.id
    },
    inbox: (options?) => open(`<conversations-inbox ${token}></conversations-inbox>`, options),
    thread: (id, more = '') =>
      open(`<conversations-thread ${token} conversation="${id}" ${more}></conversations-thread>`),
    unread: async () => (await service.api('GET', `/people/${email}/unread`)).messages,
  }
}

const say = (id, fields) => service.api('POST', `/conversations/${id}`, { sender: BOB, ...fields })
const stored = async (id) =>
  (await service.api('GET', `/conversations/${id}`)).conversation.messages
const numbered = (count) => Array.from({ length: count }, (_, at) => `Message ${at + 1}`)
const historyOf = (texts) =>
  texts.map((text) => ({ sender: BOB, text, created: '2024-03-14T09:26:53Z' }))
const box = (page) => page.getByLabel('Your reply')
const isOnScreen = (locator) =>
  locator.evaluate((element) => {
    const { x, y, height } = element.getBoundingClientRect()
    return element.contains(element.getRootNode().elementFromPoint(x + 5, y + height / 2))
  })

async function write(page, text) {
  await box(page).fill(text)
  await press(page, 'Send')
}

test('any origin may load the script, which is under 30 KB gzipped', async () => {
  const answer = await fetch(`${service.origin}/embed.js`)
  expect(answer.headers.get('content-type')).toContain('text/javascript')
  expect(gzipSync(await answer.text()).length).toBeLessThan(30_000)

  const headers = { 'if-none-match': answer.headers.get('etag') }
  const again = await fetch(`${service.origin}/embed.js`, { headers })
  expect(again.status).toBe(304)
  for (const each of [answer, again])
    expect(each.headers.get('access-control-allow-origin')).toBe('*')
})

describe('the thread', () => {
  test('shows every kind of message, with people’s words as text', async () => {
    const ann = newReader()
    const staff = { email: 'help@example.com', name: 'Help desk', staff: true }
    const id = await ann.start({
      subject: MARKUP,
      sender: { email: 'eve@example.com', name: MARKUP },
      text: MARKUP,
    })
    await service.api('POST', `/conversations/${id}/participants`, staff)
    const attachments = [{ filename: 'bike.png', content_type: 'image/png', content: PNG }]
    await say(id, { sender: ann.email, text: 'Look\n\n-- \nAnn Miller\nMiller & Co', attachments })
    await say(id, { sender: undefined, kind: 'system', text: 'Order shipped' })
    await say(id, { sender: staff.email, audience: ['eve@example.com'], text: 'Not for Ann' })
    await say(id, { sender: staff.email, audience: [ann.email], text: 'Just for Ann' })

    const { page } = await ann.inbox()
    await press(page, 'Just for Ann')
    await sees(page, 'Private note: only')
    await sees(page, 'Everybody in the conversation can read what you write here.')
    const texts = await textsOn(page)
    expect(texts).toEqual([
      MARKUP,
      expect.stringContaining('Look'),
      'Order shipped',
      'Just for Ann',
    ])
    expect(await page.locator('.injected').count()).toBe(0)
    expect(await page.locator('.private .tag').textContent()).toBe('Staff')
    expect(await page.locator('.system .text').textContent()).toBe('Order shipped')
    expect(await page.getByText('Ann Miller').isVisible()).toBe(false)
    await page.locator('.file img').scrollIntoViewIfNeeded()
    await expect.poll(() => page.locator('.file img').evaluate((img) => img.naturalWidth)).toBe(1)
    await checkLooks(page, 'kinds')

    await service.api('DELETE', `/conversations/${id}/1`)
    await sees(page, 'This message was deleted.')
    await service.api('DELETE', `/conversations/${id}/participants/${ann.email}`)
    await sees(page, 'You no longer have access')
    expect(await textsOn(page)).toEqual([])
  })

  test('pages backwards across hidden notes, and keeps the reader’s place', async () => {
    const ann = newReader()
    const texts = numbered(70)
    const id = await ann.start({ history: historyOf(texts), external_id: 'order/7' })
    await say(id, { audience: [BOB], text: 'Not for Ann' })
    await say(id, { text: 'Last' })
    const { page } = await ann.thread('external:order/7')
    await expect.poll(() => isOnScreen(page.getByText('Last'))).toBe(true)
    await expect.poll(ann.unread).toBe(0)

    while (await page.getByRole('button', { name: 'Earlier messages' }).count()) {
      const [first] = await textsOn(page)
      await press(page, 'Earlier messages')
      await expect.poll(async () => (await textsOn(page))[0]).not.toBe(first)
      expect(await isOnScreen(page.getByText(first, { exact: true }))).toBe(true)
    }
    await say(id, { text: 'Out of sight' })
    await shows(page, [...texts, 'Last', 'Out of sight'])
    await sleep(LONG_LOOK_MS)
    expect(await ann.unread()).toBe(1)
    await press(page, 'Latest')
    await expect.poll(ann.unread).toBe(0)
  })

  test('marks nothing read while it is hidden, by a style or in a background tab', async () => {
    const ann = newReader()
    const { page } = await ann.thread(await ann.start(), 'hidden')
    const setHidden = (hidden) =>
      page.evaluate(
        `Object.defineProperty(document, 'hidden', { value: ${hidden}, configurable: true })`,
      )
    await shows(page, ['Hello'])
    await page.locator('conversations-thread').evaluate((element) => {
      element.style.visibility = 'hidden'
      element.hidden = false
    })
    await sleep(LONG_LOOK_MS)
    await setHidden(true)
    await page
      .locator('conversations-thread')
      .evaluate(({ style }) => style.removeProperty('visibility'))
    await sleep(LONG_LOOK_MS)
    expect(await ann.unread()).toBe(1)
    await setHidden(false)
    await expect.poll(ann.unread).toBe(0)

    await press(page, 'Mute emails')
    await page.getByRole('button', { name: 'Unmute emails' }).waitFor()
  })

  test('keeps a draft, and posts it once with its file when an answer is lost', async () => {
    const ann = newReader()
    const id = await ann.start()
    const { page } = await ann.thread(id)
    await box(page).fill('Half a thought')
    await page.reload()
    expect(await box(page).inputValue()).toBe('Half a thought')

    const keys = []
    await page.route(`**/conversations/${id}`, async (route) => {
      if (route.request().method() !== 'POST') return route.continue()
      if (keys.push(route.request().headers()['idempotency-key']) > 1) return route.continue()
      await route.fetch()
      await route.abort()
    })
    const files = ['a.txt', 'b.txt'].map((name) => ({
      name,
      mimeType: 'text/plain',
      buffer: Buffer.from('Grüße'),
    }))
    await page.getByLabel('Attach files').setInputFiles(files)
    await press(page, 'Remove a.txt')
    await box(page).press('Control+Enter')
    await expect.poll(() => box(page).inputValue()).toBe('')
    expect(keys).toEqual([expect.any(String), keys[0]])
    expect((await stored(id)).slice(1)).toMatchObject([
      { text: 'Half a thought', attachments: [{ filename: 'b.txt', size: 7 }] },
    ])
    await page.reload()
    expect(await box(page).inputValue()).toBe('')
  })

  test('says when a reply is held or refused, and when the conversation is closed', async () => {
    const ann = newReader()
    const id = await ann.start()
    const { page } = await ann.thread(id)
    await write(page, 'Please hold this')
    await sees(page, 'Your reply is waiting for a check.')
    expect(await box(page).inputValue()).toBe('')

    await write(page, 'Please reject this')
    await sees(page, 'it was not accepted')
    await checkLooks(page, 'refused', LOOKS.slice(2))
    await service.api('PATCH', `/conversations/${id}`, { status: 'closed' })
    await sees(page, 'This conversation is closed')
    expect(await box(page).inputValue()).toBe('Please reject this')
    await box(page).fill('')
    await box(page).waitFor({ state: 'detached' })
    await shows(page, ['Hello'])
  })
})

describe('the inbox', () => {
  test('lists by pages, counts what is unread, and works by keyboard on a phone', async () => {
    const ann = newReader()
    const ids = []
    for (const subject of numbered(22)) ids.push(await ann.start({ subject, notify: false }))
    const { page } = await ann.inbox({ viewport: { width: 360, height: 800 } })
    const rows = page.locator('.row')
    await expect.poll(() => rows.count()).toBe(20)
    await page.evaluate(
      `addEventListener('conversations-unread', ({ detail }) => { window.unread = detail })`,
    )
    await press(page, 'Show more')
    await expect.poll(() => rows.count()).toBe(22)

    await say(ids[0], { text: 'Again' })
    await rows.first().getByRole('img', { name: 'Unread: 2' }).waitFor()
    expect(await rows.count()).toBe(22)
    await page.getByRole('searchbox').press('ArrowDown')
    await page.keyboard.press('Enter')
    await shows(page, ['Hello', 'Again'])
    await expect
      .poll(() => page.evaluate('window.unread'))
      .toEqual({ conversations: 21, messages: 21 })
    expect(await rows.first().isVisible()).toBe(false)
    await page.keyboard.press('Tab')
    await page.keyboard.press('Enter')
    await expect.poll(() => page.locator('.row:focus').textContent()).toContain('Again')
    await checkLooks(page, 'list', LOOKS.slice(1, 3))

    await page.locator('.filter').click()
    await expect.poll(() => rows.first().textContent()).toContain('Message 22')
  })

  test('finds a message, opens the thread there, and says when search fails', async () => {
    const ann = newReader()
    const texts = numbered(80).with(19, 'Meet me at the Café Central')
    await ann.start({ subject: 'Bike', history: historyOf(texts) })
    const search = () => service.api('GET', `/search?q=cafe&viewer=${ann.email}`)
    await expect.poll(async () => (await search()).messages.length).toBe(1)

    const { page } = await ann.inbox()
    await page.getByRole('searchbox').fill('cafe')
    expect(await page.locator('mark').textContent()).toBe('Café')
    await press(page, 'Café')
    await expect.poll(() => isOnScreen(page.locator('.target .text'))).toBe(true)
    await checkLooks(page, 'search', LOOKS.slice(0, 2))
    for (const last of ['Message 79', 'Message 80']) {
      await press(page, 'Later messages')
      await sees(page, last)
    }
    await shows(page, texts.slice(14))

    await page.getByRole('searchbox').fill('zebra')
    await sees(page, 'Nothing found.')
    const headers = { 'access-control-allow-origin': origin }
    await page.route('**/search?*', (route) => route.fulfill({ status: 503, headers, json: {} }))
    await page.getByRole('searchbox').fill('bike')
    await sees(page, 'Search is not available.')
  })

  test('follows the page’s language and direction', async () => {
    const ann = newReader()
    await ann.start({ subject: 'دراجة زرقاء', text: 'هل الدراجة ما زالت للبيع؟\n\n-- \nBob\nShop' })
    const { page } = await ann.inbox()
    await press(page, 'دراجة زرقاء')
    await sees(page, 'Signature')
    await page.evaluate(`document.documentElement.lang = 'ar'`)
    await page.locator('conversations-thread [lang=ar][dir=rtl]').waitFor()
    for (const selector of ['summary', '.primary', '.filter'])
      expect(await page.locator(selector).textContent()).toMatch(/\p{Script=Arabic}/u)
    await checkLooks(page, 'arabic', [LOOKS[0], LOOKS[2]])
  })

  test('takes `getToken`, renews a refused token, and shows nothing once the person is blocked', async () => {
    const ann = newReader()
    await ann.start({ subject: 'Bike' })
    const { page, link } = await ann.open('<conversations-inbox></conversations-inbox>')
    await page.locator('conversations-inbox').evaluate((inbox, email) => {
      window.asked = 0
      inbox.getToken = async () =>
        window.asked++ ? (await fetch(`/token?for=${email}`)).json() : 'ct.old'
    }, ann.email)
    await press(page, 'Bike')
    await shows(page, ['Hello'])
    await expect.poll(() => link.ready).toBe(1)
    expect(await page.evaluate('window.asked')).toBe(2)

    await service.api('PATCH', `/people/${ann.email}`, { blocked: true })
    await sees(page, 'You no longer have access')
    expect(await page.getByText('Bike').count()).toBe(0)
    await service.api('PATCH', `/people/${ann.email}`, { blocked: false })
    await press(page, 'Try again')
    await shows(page, ['Hello'])
  })
})
