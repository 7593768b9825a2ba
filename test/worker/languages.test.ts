import { describe, expect, test } from 'vitest'
import { LANGUAGES, loadPhrases } from '../../src/languages/index.ts'
import { MINUTE } from '../../src/lib/time.ts'
import { CLIENTS, LOCALES } from '../support/mail-clients.ts'
import {
  ANN,
  addressIn,
  BOB,
  CAT,
  file,
  mailbox,
  messagesOf,
  post,
  replyTo,
  start,
  write,
} from '../support/story.ts'
import { api, configure, skipAhead } from '../support/worker.ts'
import { MARKUP, MARKUP_AS_TEXT, submit, visit } from './web/browsing.ts'

const BRAND = {
  BRAND_COLOR: '#fd0',
  BRAND_LOGO_URL: 'https://cdn.example.com/logo.png',
  MAIL_FOOTER: 'Market Ltd, 1 High Street, Leeds\nHelp: https://market.example.com/help',
}

const WITH_LOSSES = {
  sender: ANN,
  text: `It is for sale. Write to ${ANN} before Friday.`,
  attachments: [file('setup.exe', 'MZ')],
}

describe("the reader's language", () => {
  test("is their own, then the conversation's, then the default", async () => {
    configure({ DEFAULT_LOCALE: 'fr' })
    const to = [
      { email: BOB, locale: 'pt-BR' },
      { email: CAT, locale: 'sw' },
    ]
    const { page } = await start({ to, locale: 'ar' })
    expect((await mailbox(BOB))[0].text).toContain('Ver a conversa inteira')
    expect((await visit(page[BOB])).html).toContain('<html lang="pt-BR" dir="ltr">')
    expect((await mailbox(CAT))[0].html).toMatch(/<div dir="rtl".*عرض المحادثة كاملة/s)
    expect((await visit(page[CAT])).html).toContain('<html lang="ar" dir="rtl">')
    expect((await visit((await start()).page[ANN])).html).toContain('Envoyer')
    expect((await visit('/console/sign-in')).html).toContain('<html lang="en"')
  })

  test("covers names, masks, folds and lost files, but not the application's view", async () => {
    const { id } = await start({ ...WITH_LOSSES, text: `Write to ${ANN}\n--\nAnn`, locale: 'de' })
    const read = async (search) =>
      (await api('GET', `/conversations/${id}?html=true${search}`)).body.conversation.messages[0]
    const seen = await read(`&viewer=${BOB}`)
    expect(seen).toMatchObject({
      sender: 'Person 1',
      omitted_attachments: [{ reason: 'Dateien dieses Typs werden nicht angenommen' }],
    })
    expect(seen.html).toMatch(/\[Adresse verborgen\].*<summary>Signatur</)
    expect((await read('')).omitted_attachments[0].reason).toBe(
      'files of this type are not accepted',
    )
    const [mail] = await mailbox(BOB)
    expect(mail.text).toMatch(/\[Adresse verborgen\].*wurde weggelassen: Dateien/s)
  })

  test('covers notices, the other pages and errors', async () => {
    const { id, page, personal } = await start({ locale: 'de' })
    await write({ from: 'bob@work.example', to: personal[BOB] })
    const [first, question] = await mailbox(BOB)
    expect(question.subject).toBe('Waren Sie das? Eine Antwort wartet')
    expect((await visit(/https:\S+/.exec(question.text)[0])).html).toContain(
      'Das war jemand anderes',
    )
    expect((await visit(first.headers['List-Unsubscribe'].slice(1, -1))).html).toContain(
      'Abbestellen',
    )
    await write({ from: ANN, to: personal[ANN], verdict: 'fail' })
    expect((await mailbox(ANN))[0].text).toContain('Eine Antwort in Ihrem Namen')

    const asScript = { accept: 'application/json' }
    expect((await submit(page[BOB], { text: ' ' }, asScript)).html).toContain('Schreiben Sie eine')
    await api('PATCH', `/conversations/${id}`, { status: 'closed' })
    expect((await submit(page[BOB], { text: 'Hallo' })).html).toContain('geschlossen ist. Ihr Text')
    const headers = { 'accept-language': 'sw, ja;q=0.8, en;q=0.5' }
    expect((await visit('/c/wrong', { headers })).html).toContain('このリンクは使えません')
  })
})

describe('a reply that quotes a translated, branded batch is clean', () => {
  async function batchIn(locale) {
    configure(BRAND)
    const { id } = await start({ ...WITH_LOSSES, locale, notify_delay: 60 })
    await api('POST', `/conversations/${id}/participants`, { email: CAT })
    await post(id, ANN, 'The saddle is new.')
    await skipAhead(2 * MINUTE)
    const [mail, ...more] = await mailbox(BOB)
    expect(more).toEqual([])
    expect(mail.text).toContain((await loadPhrases(locale)).mail.stop)
    return { id, mail }
  }
  const lastOf = async (id) => {
    const { text, quoted } = (await messagesOf(id)).at(-1)
    return { text, quoted }
  }

  test.each(LANGUAGES)('in %s', async (locale) => {
    const { id, mail } = await batchIn(locale)
    await write(replyTo(mail, 'I will take it.'))
    expect(await lastOf(id)).toEqual({ text: 'I will take it.', quoted: null })
  })

  test.each(['de', 'ar', 'ja'])('from every client, in %s', async (locale) => {
    const { id, mail } = await batchIn(locale)
    const original = { ...mail, name: mail.from.split(' <')[0], address: addressIn(mail.reply_to) }
    for (const [name, client] of Object.entries(CLIENTS)) {
      const words = `This is my answer from ${name}.`
      const { text, html } = client(words, original, Object.values(LOCALES)[0])
      const headers = html ? { 'Content-Type': 'text/html; charset=utf-8' } : {}
      await write({ ...replyTo(mail, '', { headers }), text: html ?? text })
      expect.soft(await lastOf(id), name).toEqual({ text: words, quoted: null })
      await skipAhead(10 * MINUTE)
    }
  })

  test.each([`[${BRAND.BRAND_LOGO_URL}]`, '<logo.png>'])('with the logo as %s', async (logo) => {
    const { id, mail } = await batchIn('de')
    const text = mail.text.replace(/^.*beigetreten/m, `${logo}\n\n$&`)
    await write(replyTo({ ...mail, text }, 'I will take it.'))
    expect(await lastOf(id)).toEqual({ text: 'I will take it.', quoted: null })
  })

  test('after the language and the footer have changed', async () => {
    const { id, mail } = await batchIn('en')
    await api('PATCH', `/conversations/${id}`, { locale: 'ja' })
    configure({ MAIL_FOOTER: 'Market plc' })
    await write(replyTo(mail, 'I will take it.'))
    expect((await lastOf(id)).text).toBe('I will take it.')
  })
})

test('the brand is in mail and on pages, within their policy', async () => {
  configure({ ...BRAND, MAIL_FOOTER: MARKUP })
  const { page, personal } = await start()
  await write({ from: 'bob@work.example', to: personal[BOB] })
  const mails = await mailbox(BOB)
  expect(mails).toHaveLength(2)
  for (const { html, text } of mails) {
    expect(html).toContain('background:#ffdd00;color:#000000')
    expect(html).toContain(`<img src="${BRAND.BRAND_LOGO_URL}"`)
    expect(html).toContain(MARKUP_AS_TEXT)
    expect(text).toContain(MARKUP)
  }
  expect(mails[0].html).toMatch(/underline">Stop mail/)
  for (const url of [page[BOB], '/c/wrong']) {
    const { html, headers } = await visit(url)
    expect(html).toContain(MARKUP_AS_TEXT)
    expect(html).toContain(BRAND.BRAND_LOGO_URL)
    expect(headers.get('content-security-policy')).toContain(
      "img-src 'self' https://cdn.example.com;",
    )
    const styles = await visit(/\/assets\/brand[^"]+/.exec(html)[0])
    expect(styles.html).toContain('--accent:#ffdd00')
  }
})
