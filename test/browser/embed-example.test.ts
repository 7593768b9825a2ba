import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { resolve } from 'node:path'
import { createInterface } from 'node:readline'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { launchChromium } from './chromium.ts'
import { checkLooks, openPage, press, sees, shows } from './embed-support.ts'

let example
let exited
let url
let browser

beforeAll(async () => {
  example = spawn(process.execPath, ['examples/marketplace/start.ts', '--token-seconds', '10'], {
    cwd: resolve(import.meta.dirname, '../..'),
    stdio: ['ignore', 'pipe', 'inherit'],
  })
  exited = once(example, 'exit')
  for await (const line of createInterface(example.stdout)) {
    url = /http:\S+\d/.exec(line)?.[0]
    if (url) break
  }
  if (!url) throw new Error('The example did not start.')
  browser = await launchChromium()
})

afterAll(async () => {
  await browser?.close()
  example.kill()
  expect(await exited).toEqual([0, null])
})

test('the example shows mailed replies live, through a dropped socket and an expired token', async () => {
  const faults = []
  const { page, link, cut } = await openPage(browser, url, faults)
  expect(await page.locator('script[src$="/embed.js"]').getAttribute('src')).not.toContain(url)
  let loads = 0
  page.on('load', () => loads++)
  const thread = ['Hello! Is the bike still for sale?']

  async function samAnswers(text) {
    await page.getByLabel('Sam’s answer').fill(text)
    await press(page, 'Reply by mail')
    await expect.poll(() => page.getByLabel('Sam’s answer').inputValue()).toBe('')
    thread.push(text)
  }

  await press(page, 'Blue city bike')
  await shows(page, thread)
  expect(await page.getByRole('button', { name: 'Back' }).count()).toBe(0)
  await expect.poll(() => link.ready).toBeGreaterThan(0)
  await samAnswers('It is. I put new tyres on it in May.')
  await shows(page, thread)

  // With requests cut too, the answer can only arrive by catching up.
  await page.route('**/api/v1/**', (route) => route.abort())
  await cut()
  await sees(page, 'Reconnecting…')
  await samAnswers('You can try it on Saturday.')
  await shows(page, thread.slice(0, -1))
  const { ready } = link
  link.isCut = false
  await page.unroute('**/api/v1/**')
  await page.evaluate(`dispatchEvent(new Event('online'))`)
  await shows(page, thread)
  await expect.poll(() => link.ready).toBeGreaterThan(ready)

  link.closeCodes.length = 0
  await expect.poll(() => link.closeCodes).toContain(4401)
  await page.getByLabel('Your reply').fill('Saturday at ten, then?')
  await press(page, 'Send')
  thread.push('Saturday at ten, then?')
  await expect
    .poll(() => page.getByLabel('Sam’s latest mail').inputValue())
    .toContain(thread.at(-1))
  await samAnswers('See you then!')
  await shows(page, thread)

  expect(loads).toBe(0)
  await checkLooks(page, 'example')
  expect(faults).toEqual([])
})
