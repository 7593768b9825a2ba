import { readFile } from 'node:fs/promises'
import axe from 'axe-core'
import { afterAll, afterEach, beforeAll, describe, expect, test } from 'vitest'
import { SETTINGS } from '../support/settings.ts'
import { launchChromium } from './chromium.ts'
import { startService } from './service.ts'
import { tour } from './tour.ts'

const ANN = 'ann@example.com'
const BOB = 'bob@example.com'
const MARKUP = '<i class=injected>x</i>"\'></textarea></title><img class=injected src=x>'

let service
let browser
const faults = []

beforeAll(async () => {
  service = await startService()
  browser = await launchChromium()
})

afterEach(async () => {
  for (const context of browser.contexts()) await context.close()
  expect(faults.splice(0)).toEqual([])
})

afterAll(async () => {
  await browser?.close()
  await service?.stop()
})

/** A browser of one's own, whose script errors and policy violations fail the test. */
async function open(url, options = {}) {
  const context = await browser.newContext(options)
  context.on('weberror', (fault) => faults.push(String(fault.error())))
  context.on('console', (line) => /Security Policy/.test(line.text()) && faults.push(line.text()))
  const page = await context.newPage()
  await page.goto(url)
  return page
}

const press = (page, name) => page.getByRole('button', { name, exact: true }).click()
const follow = (page, name) => page.getByRole('link', { name, exact: true }).click()
const textsOn = (page) => page.locator('#thread .text').allTextContents()
const shows = (page, texts) => expect.poll(() => textsOn(page)).toEqual(texts)
const wordsOf = (page, selector) => expect.poll(() => page.locator(selector).textContent())

async function annWritesToBob() {
  const { id, people } = await service.start({ sender: `Ann <${ANN}>`, to: BOB, text: 'Hello' })
  const say = (text) => service.api('POST', `/conversations/${id}`, { sender: ANN, text })
  return { id, link: people[BOB].link, say }
}

/** Opens someone's newest mail in the local mailbox, once it is the one with this subject. */
async function openMail(page, to, subject) {
  await expect
    .poll(async () => {
      await page.goto(`${service.origin}/console/mailbox?to=${to}`)
      return page.locator('article h2').allTextContents()
    })
    .toEqual([subject])
  return page.frameLocator('iframe')
}

test('from the console to the mailbox to a live page, and back', async () => {
  const operator = await open(`${service.origin}/console`)
  await operator.getByLabel('API key').fill(SETTINGS.API_KEY)
  await press(operator, 'Sign in')

  await follow(operator, 'Start a conversation')
  await operator.getByLabel('Sender').fill('Dana <dana@example.com>')
  await operator.getByLabel('one person a line').fill('Eli <eli@example.com>')
  await operator.getByLabel('Subject').fill('Red kayak')
  await operator.getByLabel('Message').fill('Is it still for sale?')
  await press(operator, 'Start')
  const link = operator.getByRole('link', { name: 'Open their page: dana@example.com' })
  const dana = await open(await link.getAttribute('href'))
  await shows(dana, ['Is it still for sale?'])
  await dana.evaluate('window.neverReloaded = true')

  const notification = await openMail(operator, 'eli@example.com', 'Red kayak')
  await wordsOf(notification, 'body').toContain('Is it still for sale?')
  await follow(operator, 'Reply')
  await operator.keyboard.type('Yes, it is.')
  await press(operator, 'Send reply')
  await shows(dana, ['Is it still for sale?', 'Yes, it is.'])

  await dana.getByLabel('Your reply').fill('Here is my offer.')
  const offer = { name: 'offer.txt', mimeType: 'text/plain', buffer: Buffer.from('300 euros') }
  await dana.getByLabel('Attach files').setInputFiles(offer)
  await press(dana, 'Send')
  await shows(dana, ['Is it still for sale?', 'Yes, it is.', 'Here is my offer.'])

  await openMail(operator, 'eli@example.com', 'Re: Red kayak')
  const downloading = operator.waitForEvent('download')
  await operator.getByRole('link', { name: 'offer.txt' }).click()
  expect(await readFile(await (await downloading).path(), 'utf8')).toBe('300 euros')

  await operator.getByLabel('Your reply').fill('Deal, from my desk.')
  await operator.getByLabel('From').fill('eli@work.example')
  await press(operator, 'Send reply')
  await wordsOf(operator, '[role=status]').toContain('Your mail was held.')
  await follow(operator, 'See it in the inbound log')
  expect(await textsOn(dana)).toHaveLength(3)
  await operator.getByLabel('Post it as').selectOption('eli@example.com')
  await press(operator, 'Release')
  await wordsOf(dana, '#thread > li:last-child').toMatch(/Eli.*Deal, from my desk\.$/)
  expect(await dana.evaluate('window.neverReloaded')).toBe(true)
})

test("a mail's link opens its reader's page from the sandbox", async () => {
  await service.start({ sender: ANN, to: 'fay@example.com', subject: 'Lamp', text: 'It glows.' })
  const operator = await open(service.localLink)
  const notification = await openMail(operator, 'fay@example.com', 'Lamp')
  const opening = operator.context().waitForEvent('page')
  await follow(notification, 'View the whole conversation')
  const fay = await opening
  await fay.getByLabel('Your reply').fill('Lovely')
  await press(fay, 'Send')
  await shows(fay, ['It glows.', 'Lovely'])
})

describe('the conversation page', () => {
  test('posts a double click once, and the same words again when asked to', async () => {
    const page = await open((await annWritesToBob()).link)
    await page.getByLabel('Your reply').fill('Yes')
    await page.getByRole('button', { name: 'Send' }).dblclick()
    await shows(page, ['Hello', 'Yes'])
    await page.getByLabel('Your reply').fill('Yes')
    await page.keyboard.press('Control+Enter')
    await shows(page, ['Hello', 'Yes', 'Yes'])
    expect(await page.getByRole('alert').textContent()).toBe('')
  })

  test('keeps the draft through a lost answer and a reload, and posts it once', async () => {
    const { id, link } = await annWritesToBob()
    const page = await open(link)
    await page.getByLabel('Your reply').fill('Precious words')
    await page.reload()
    const loseAnswer = async (route) => {
      await route.fetch()
      await route.abort()
    }
    await page.route(link, loseAnswer, { times: 1 })
    await press(page, 'Send')
    await wordsOf(page, '[role=alert]').toContain('No answer came.')
    expect(await page.getByLabel('Your reply').inputValue()).toBe('Precious words')
    await press(page, 'Send')
    await expect.poll(() => page.getByLabel('Your reply').inputValue()).toBe('')
    const { conversation } = await service.api('GET', `/conversations/${id}`)
    expect(conversation.messages.map(({ text }) => text)).toEqual(['Hello', 'Precious words'])
  })

  test('says why the files are refused, and sends the text once they are removed', async () => {
    const page = await open((await annWritesToBob()).link)
    await page.getByLabel('Your reply').fill('Try this')
    const note = { name: 'note.txt', mimeType: 'text/plain', buffer: Buffer.from('Hi') }
    await page.getByLabel('Attach files').setInputFiles(Array(51).fill(note))
    await press(page, 'Send')
    await wordsOf(page, '[role=alert]').toContain('at most 50 files')
    await press(page, 'Remove the files')
    await press(page, 'Send')
    await shows(page, ['Hello', 'Try this'])
  })

  test('follows a deletion, a closing and a removal as they happen', async () => {
    const { id, link, say } = await annWritesToBob()
    const page = await open(link)
    await say(MARKUP)
    await shows(page, ['Hello', MARKUP])
    await service.api('DELETE', `/conversations/${id}/1`)
    await shows(page, [MARKUP])
    await service.api('PATCH', `/conversations/${id}`, { status: 'closed' })
    await expect.poll(() => page.getByLabel('Your reply').isVisible()).toBe(false)
    await service.api('DELETE', `/conversations/${id}/participants/${BOB}`)
    await wordsOf(page, 'main').toBe('You no longer have access to this conversation.')
  })

  test('catches up on what it missed while its socket was down', async () => {
    const { id, link, say } = await annWritesToBob()
    const page = await open('about:blank')
    const sockets = []
    await page.routeWebSocket(/live$/, (socket) => {
      if (sockets.push(socket) > 1) socket.connectToServer()
    })
    await page.goto(link)
    await expect.poll(() => sockets.length).toBe(1)
    await say('Did you get this?')
    await service.api('DELETE', `/conversations/${id}/1`)
    await sockets[0].close()
    await shows(page, ['Did you get this?'])
  })

  test('counts as seen only after real input, which cancels a delayed mail', async () => {
    const { link, say } = await annWritesToBob()
    const page = await open('about:blank')
    const reports = []
    page.on('request', (sent) => sent.url().endsWith('/seen') && reports.push(sent.postData()))
    await page.goto(link)
    await page.evaluate(`dispatchEvent(new KeyboardEvent('keydown')); scrollTo(0, 99)`)
    await say('Still there?')
    await shows(page, ['Hello', 'Still there?'])
    expect(reports).toEqual([])
    const answer = page.waitForResponse(/seen$/)
    await page.keyboard.press('Shift')
    expect((await answer).status()).toBe(204)
    await say('Good')
    await expect.poll(() => reports).toEqual(['number=2', 'number=3'])
  })

  test("does not count others' private notes in a background tab's title", async () => {
    const { id, link, say } = await annWritesToBob()
    const page = await open(link)
    await page.evaluate(`Object.defineProperty(document, 'hidden', { value: true })`)
    await service.api('POST', `/conversations/${id}`, {
      sender: ANN,
      text: 'Psst',
      audience: [ANN],
    })
    await say('Still there?')
    await expect.poll(() => page.title()).toMatch(/^\(1\) /)
  })

  test("shows times in the reader's zone", async () => {
    const { id, link } = await annWritesToBob()
    const noon = Date.parse('2020-03-14T12:00:00Z')
    await service.sql('update messages set created = ? where conversation_id = ?', noon, id)
    const page = await open(link, { timezoneId: 'Asia/Tokyo', locale: 'en-GB' })
    await wordsOf(page, 'time').toBe('14 Mar 2020, 21:00')
  })

  test('works by keyboard with no JavaScript', async () => {
    const page = await open((await annWritesToBob()).link, { javaScriptEnabled: false })
    const keys = async (...names) => {
      for (const name of names) await page.keyboard.press(name)
    }
    await keys('Tab', 'Enter')
    await page.getByText('Muted').waitFor()
    await keys('Tab', 'Tab', 'O', 'K', 'Tab', 'Tab', 'Enter')
    await page.waitForURL(/#m2$/)
    expect(await textsOn(page)).toEqual(['Hello', 'OK'])
  })
})

test('every page is accessible, fits a phone, and shows markup as text', async () => {
  const page = await open('about:blank')
  const pages = await tour(service, page, MARKUP)
  const looks = [
    { colorScheme: 'light', width: 1280 },
    { colorScheme: 'dark', width: 320 },
  ]
  const withMarkup = []
  for (const [name, url] of Object.entries(pages)) {
    await page.goto(url)
    await page.evaluate(`for (const fold of document.querySelectorAll('details')) fold.open = true`)
    await page.evaluate(axe.source)
    expect.soft(await page.locator('.injected').count(), name).toBe(0)
    if ((await page.locator('main').textContent()).includes(MARKUP)) withMarkup.push(name)

    for (const { colorScheme, width } of looks) {
      await page.emulateMedia({ colorScheme })
      await page.setViewportSize({ width, height: 800 })
      const { violations } = await page.evaluate(
        `axe.run({ iframes: false, resultTypes: ['violations'] })`,
      )
      const found = violations.map(({ id, nodes }) => `${id}: ${nodes[0].html}`)
      expect.soft(found, `${name}, ${colorScheme}`).toEqual([])
      const used = await page.evaluate('document.documentElement.scrollWidth')
      expect.soft(used, `${name} at ${width}`).toBeLessThanOrEqual(width)
    }
  }
  expect(withMarkup).toEqual(
    expect.arrayContaining(['conversation', 'confirm', 'deliveries', 'held', 'notification']),
  )
})
