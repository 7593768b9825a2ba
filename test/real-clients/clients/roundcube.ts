import { launchChromium } from '../../browser/chromium.ts'
import { launch, untilListening, writeFiles } from '../processes.ts'
import { BOB } from '../script.ts'
import { IMAP_PORT, SMTP_PORT, startImap } from '../servers.ts'

export const name = 'Roundcube'
export const debianPackage = 'roundcube-core'

// Plain text, below the quote, is its default.
export const cases = [
  { answer: 'short-below', format: 'plain' },
  { answer: 'long-below', format: 'plain' },
  { answer: 'long-inline', format: 'plain' },
  { answer: 'long-top', format: 'plain', language: 'es', signature: true },
  { answer: 'long-top', format: 'html' },
  { answer: 'long-inline', format: 'html' },
  { answer: 'short-below', format: 'html', language: 'ja', signature: true },
]

const WEB_PORT = 8080
const SITE = `http://127.0.0.1:${WEB_PORT}`

export async function reply({ home, notification, answer, format, language, signature, sent }) {
  const settings = {
    db_dsnw: `sqlite:///${home}/roundcube.db`,
    imap_host: `127.0.0.1:${IMAP_PORT}`,
    smtp_host: `127.0.0.1:${SMTP_PORT}`,
    smtp_user: '',
    smtp_pass: '',
    log_dir: home,
    temp_dir: home,
    plugins: [],
    enable_spellcheck: false,
    create_default_folders: true,
    language: language ?? 'en',
    htmleditor: format === 'html' ? 1 : 0,
    reply_mode: answer.top ? 1 : 0,
  }
  writeFiles(home, {
    'config/config.inc.php': `<?php $config = json_decode('${JSON.stringify(settings)}', true);`,
  })
  await using _imap = await startImap(`${home}/imap`, notification)
  await using _php = launch(
    'php',
    ['-S', `127.0.0.1:${WEB_PORT}`, '-t', '/var/lib/roundcube/public_html'],
    { RCUBE_CONFIG_PATH: '/etc/roundcube', ROUNDCUBE_CONFIG_DIR: `${home}/config/` },
  )
  await untilListening(WEB_PORT)
  await using browser = await launchChromium()
  const page = await browser.newPage({ viewport: { width: 1200, height: 900 } })
  page.setDefaultTimeout(30_000)

  await page.goto(SITE)
  await page.fill('#rcmloginuser', BOB.email)
  await page.fill('#rcmloginpwd', 'any')
  await page.click('#rcmloginsubmit')
  await page.waitForURL(/_mbox=INBOX/)
  if (signature) {
    await page.goto(`${SITE}/?_task=settings&_action=edit-identity&_iid=1`)
    await page.evaluate((text) => {
      document.querySelector('#rcmfd_signature').value = text
      document.forms.form.elements._html_signature.checked = false
      document.forms.form.submit()
    }, signature)
    await page.waitForURL((url) => !url.search.includes('edit-identity'))
  }
  await page.goto(`${SITE}/?_task=mail&_action=show&_mbox=INBOX&_uid=1`)
  await page.screenshot({ path: `${home}/notification.png` })
  await page.click('#toolbar-menu a.reply')
  await page.waitForURL(/_action=compose&_id=/)

  await (format === 'html' ? typeHtml : typePlain)(page, answer)
  await page.screenshot({ path: `${home}/draft.png` })
  await page.click('button.send')
  await sent()
}

async function typePlain(page, { top, below, inline = [] }) {
  const editor = page.locator('#composebody')
  await editor.focus()
  await page.keyboard.type(top ?? below ?? '')
  for (const { under, words } of inline) {
    await editor.evaluate((area, found) => {
      const end = area.value.indexOf('\n', area.value.indexOf(found))
      area.setSelectionRange(end, end)
    }, under)
    await page.keyboard.type(`\n\n${words}\n`)
  }
}

async function typeHtml(page, { top, below, inline = [] }) {
  await page.waitForFunction(() => window.tinymce?.activeEditor?.initialized)
  const editor = page.frameLocator('#composebody_ifr')
  if (top || below) {
    await editor.locator(top ? 'body > p >> nth=0' : 'body > blockquote + p').click()
    await page.keyboard.type(top ?? below)
  }
  for (const { under, words } of inline) {
    await editor.getByText(under).click()
    await page.keyboard.press('End')
    await page.keyboard.type(`\n${words}`)
  }
}
