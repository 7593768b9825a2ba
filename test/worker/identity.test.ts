import { describe, expect, it } from 'vitest'
import {
  ANN,
  addressIn,
  BOB,
  CAT,
  file,
  inboundLog,
  mailbox,
  messagesOf,
  post,
  replyTo,
  STRANGER,
  start,
  write,
} from '../support/story.ts'
import { api, request } from '../support/worker.ts'
import { submit, visit } from './web/browsing.ts'

const WORK = 'robert@work.example'
const questionLink = async (email) =>
  /https:\S+\/y\/\S+/.exec((await mailbox(email)).at(-1).text)[0]
const participant = (id, email) => `/conversations/${id}/participants/${email}`
const aliasesOf = async (id, email) => (await api('GET', participant(id, email))).body.aliases
const lastReason = async () => (await inboundLog())[0].reason

describe('links', () => {
  async function withPhotos() {
    const attachments = [file('a.txt', 'First'), file('b.txt', 'Second')]
    const conversation = await start({ attachments })
    const [link] = /\/f\/[\w.]+\/1-1/.exec((await visit(conversation.page[BOB])).html)
    return { ...conversation, link }
  }

  it("a file's link opens that file, and no other file, page or form", async () => {
    const { id, link, page } = await withPhotos()
    expect((await visit(link)).html).toBe('First')
    const key = link.split('/')[2]
    expect(page[BOB]).not.toContain(key)
    for (const path of [
      `/f/${key}/1-2`,
      `/f/${key}`,
      `/c/${key}`,
      `/c/${key}/files/1/1`,
      `/u/${key}`,
    ])
      expect((await visit(path)).status, path).toBe(404)
    expect((await submit(`/c/${key}`, { text: 'As Bob' })).status).toBe(404)
    expect(await messagesOf(id)).toHaveLength(1)
  })

  it('the form of link that is already in mail still opens', async () => {
    const { page } = await withPhotos()
    expect((await visit(`${page[BOB]}/files/1/2`)).html).toBe('Second')
  })

  it("rotate ends one participant's address and links, and the next mail has new ones", async () => {
    const { id, link, page, personal } = await withPhotos()
    const [before] = await mailbox(BOB)
    const { body } = await api('PATCH', participant(id, BOB), { rotate: true })
    const stop = before.headers['List-Unsubscribe'].slice(1, -1)
    for (const old of [link, page[BOB], `${page[BOB]}/files/1/1`, stop])
      expect((await visit(old)).status, old).toBe(404)
    expect((await write(replyTo(before, 'With the old address'))).rejection).toBeDefined()
    for (const open of [body.link, page[ANN]]) expect((await visit(open)).status).toBe(200)

    await write({ from: ANN, to: personal[ANN], text: 'Still mine' })
    const after = (await mailbox(BOB)).at(-1)
    expect(addressIn(after.reply_to)).toBe(body['reply-to'])
    await write(replyTo(after, 'With the new one'))
    expect((await messagesOf(id)).slice(1).map(({ text }) => text)).toEqual([
      'Still mine',
      'With the new one',
    ])
  })
})

describe("Carol's Reply-All", () => {
  async function replyAll() {
    const conversation = await start()
    const asCarol = (text, to = conversation.personal[BOB]) =>
      write({ from: CAT, to, text, verdict: 'pass' })
    await asCarol('I am only in copy')
    return { ...conversation, asCarol, link: await questionLink(BOB) }
  }

  /** Presses the button on a page whose label has these words. */
  async function press(url, words) {
    const { html } = await visit(url)
    const form = html.match(/<form.*?<\/form>/gs).find((each) => words.test(each))
    const button = form.match(/<button.*?<\/button>/gs).find((each) => words.test(each))
    const inputs = [button, ...(form.match(/<input[^>]*>/g) ?? [])]
    const attribute = (tag, name) => new RegExp(` ${name}="([^"]*)"`).exec(tag)?.[1]
    const fields = inputs
      .map((tag) => [attribute(tag, 'name'), attribute(tag, 'value')])
      .filter(([name]) => name)
    const action = attribute(button, 'formaction') ?? attribute(form, 'action') ?? url
    return submit(new URL(action, url).href, Object.fromEntries(fields))
  }

  it('is her own once she is added, and refused once she is removed', async () => {
    const { id, shared, asCarol, link } = await replyAll()
    await request(link, { method: 'POST' })
    expect(await aliasesOf(id, BOB)).toEqual([CAT])

    await api('POST', `/conversations/${id}/participants`, { email: CAT })
    expect(await aliasesOf(id, BOB)).toEqual([])
    await asCarol('As myself')
    expect((await messagesOf(id)).at(-1)).toMatchObject({ sender: CAT, text: 'As myself' })

    await api('DELETE', participant(id, CAT))
    await api('PATCH', participant(id, BOB), { aliases: [CAT] })
    for (const to of [undefined, shared]) {
      await asCarol('After my removal', to)
      expect(await lastReason()).toBe('removed-participant')
    }
    expect(await messagesOf(id)).toHaveLength(3)
  })

  it('waits for the application when Bob says that it was somebody else', async () => {
    const { id, link } = await replyAll()
    await press(link, /somebody else/i)
    await request(link, { method: 'POST' })
    const [held] = await inboundLog()
    expect(held).toMatchObject({ status: 'held', reason: 'disowned' })
    expect(await aliasesOf(id, BOB)).toEqual([])
    expect((await api('POST', `/inbound/${held.id}/release`)).body.sender).toBe(CAT)
  })

  it('is no alias once Bob takes back his yes', async () => {
    const { id, asCarol, link } = await replyAll()
    await request(link, { method: 'POST' })
    await press(link, /somebody else/i)
    await asCarol('Once more')
    expect([await aliasesOf(id, BOB), await lastReason()]).toEqual([[], 'unknown-sender'])
  })
})

describe('an address that a participant has written from', () => {
  const ways = {
    'released as them': async ({ personal }, mail) => {
      await write({ ...mail, to: personal[BOB] })
      await api('POST', `/inbound/${(await inboundLog())[0].id}/release`, { as: BOB })
    },
    'confirmed, though it failed DMARC': async ({ personal }, mail) => {
      await write({ ...mail, to: personal[BOB], verdict: 'fail' })
      await request(await questionLink(BOB), { method: 'POST' })
    },
    'an alias that was then replaced': async ({ id, personal }, mail) => {
      await api('PATCH', participant(id, BOB), { aliases: [WORK] })
      await write({ ...mail, to: personal[BOB] })
      await api('PATCH', participant(id, BOB), { aliases: ['bob@third.example'] })
    },
  }

  it.each(Object.keys(ways))('stays masked when %s, and cannot post', async (way) => {
    const conversation = await start()
    const { id, page, personal } = conversation
    await ways[way](conversation, { from: WORK, text: `Write to ${WORK} instead` })
    await write({ from: WORK, to: personal[BOB], text: 'Again' })
    expect(await lastReason()).toBe('unknown-sender')
    await api('DELETE', participant(id, BOB))

    const seen = [
      JSON.stringify(await mailbox(ANN)),
      (await visit(page[ANN])).html,
      (await api('GET', `/conversations/${id}?viewer=${ANN}`)).text,
    ]
    for (const each of seen) {
      expect(each).toContain('Write to [address hidden] instead')
      expect(each).not.toContain(WORK)
    }
  })
})

describe("another spelling of the owner's mailbox", () => {
  it.each([
    ['bob@buyer.example', 'bob+bikes@buyer.example', 'pass', 'from-owner'],
    ['bob+market@buyer.example', 'bob@buyer.example', 'pass', 'from-owner'],
    ['bob.b@gmail.com', 'BobB@googlemail.com', 'pass', 'from-owner'],
    ['bob@me.com', 'bob@icloud.com', 'pass', 'from-owner'],
    ['bob@buyer.example', 'bob+bikes@buyer.example', 'unknown', 'unknown-sender'],
    ['bob.b@buyer.example', 'bobb@buyer.example', 'pass', 'unknown-sender'],
  ])('%s from %s, %s: %s', async (owner, from, verdict, reason) => {
    const { personal } = await start({ to: owner })
    await write({ from, to: personal[owner], verdict, text: `I am ${from}` })
    expect(await lastReason()).toBe(reason)
    const told = (await mailbox(ANN)).map(({ text }) => text.split('\n')[0])
    expect(told).toEqual(reason === 'from-owner' ? ['I am [address hidden]'] : [])
  })
})

describe('a new reader', () => {
  it('is named in the next mail to each of the others, once, and not by address', async () => {
    const { id } = await start()
    await api('POST', `/conversations/${id}/participants`, { email: CAT, name: 'Carol' })
    for (const sender of [ANN, ANN, BOB]) await post(id, sender, 'Hello')
    const saysSo = async (email) =>
      (await mailbox(email)).map(({ text, html }) =>
        [text, html].every((part) => /Carol.* has joined/.test(part)),
      )
    expect(await saysSo(BOB)).toEqual([false, true, false])
    expect(await saysSo(ANN)).toEqual([true])
    expect(await saysSo(CAT)).toEqual([false, false, false])
    expect(JSON.stringify(await mailbox(BOB))).not.toContain(CAT)
  })

  it('is named on the page, also when a release let them in', async () => {
    const { page, personal } = await start()
    await write({ from: STRANGER, to: personal[BOB] })
    await api('POST', `/inbound/${(await inboundLog())[0].id}/release`)
    expect((await mailbox(ANN)).at(-1).text).toContain('has joined')
    expect((await visit(page[ANN])).html).toContain('joined')
  })
})
