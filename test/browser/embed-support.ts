import axe from 'axe-core'
import { expect } from 'vitest'

export const LOOKS = [
  { colorScheme: 'light', width: 1200 },
  { colorScheme: 'dark', width: 1200 },
  { colorScheme: 'dark', width: 360 },
  { colorScheme: 'light', width: 360 },
]

/** A page whose script errors and policy violations land in `faults`, and whose sockets can be cut. */
export async function openPage(browser, url, faults, options = {}) {
  const context = await browser.newContext({ viewport: { width: 1200, height: 800 }, ...options })
  context.setDefaultTimeout(30_000)
  context.on('weberror', (fault) => faults.push(String(fault.error())))
  context.on(
    'console',
    (line) => /Security Policy|Trusted/.test(line.text()) && faults.push(line.text()),
  )

  const link = { isCut: false, sockets: [], ready: 0, closeCodes: [] }
  await context.routeWebSocket(/\/live$/, (socket) => {
    if (link.isCut) return socket.close()
    const server = socket.connectToServer()
    link.sockets.push(socket, server)
    server.onMessage((message) => {
      if (message.includes('"ready"')) link.ready++
      socket.send(message)
    })
    server.onClose((code) => {
      link.closeCodes.push(code)
      socket.close({ code })
    })
  })
  async function cut() {
    link.isCut = true
    for (const socket of link.sockets.splice(0)) await socket.close()
  }

  const page = await context.newPage()
  await page.goto(url)
  return { page, context, link, cut }
}

export const press = (page, name) => page.getByRole('button', { name }).click()
export const textsOn = (page) => page.locator('conversations-thread .text').allTextContents()
export const shows = (page, texts) => expect.poll(() => textsOn(page)).toEqual(texts)
export const sees = (page, text) => page.getByText(text).first().waitFor()

/** No axe violation and nothing wider than the screen. With SCREENSHOTS set, that folder gets pictures. */
export async function checkLooks(page, name, looks = LOOKS) {
  await page.evaluate(axe.source)
  for (const { colorScheme, width } of looks) {
    await page.emulateMedia({ colorScheme })
    await page.setViewportSize({ width, height: 800 })
    const { violations } = await page.evaluate(
      `axe.run({ preload: false, resultTypes: ['violations'] })`,
    )
    const found = violations.map(({ id, nodes }) => `${id}: ${nodes[0].html}`)
    expect.soft(found, `${name}, ${colorScheme}, ${width}`).toEqual([])
    expect
      .soft(await page.evaluate('document.documentElement.scrollWidth'))
      .toBeLessThanOrEqual(width)
    const folder = process.env.SCREENSHOTS
    if (folder) await page.screenshot({ path: `${folder}/${name}-${colorScheme}-${width}.png` })
  }
  await page.setViewportSize({ width: 1200, height: 800 })
}
