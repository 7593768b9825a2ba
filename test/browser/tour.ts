import { setTimeout } from 'node:timers/promises'

// Fills the service with one of everything, so that every page can be visited.

const ANN = 'ann@seller.example'
const BOB = 'bob@buyer.example'
const LAYLA = 'layla@agent.example'

const file = (filename, type, text) => ({ filename, content_type: type, content: btoa(text) })

async function keptMail({ api }, id, wanted) {
  for (let tries = 0; tries < 300; tries++) {
    const { mailbox } = await api('GET', `/mailbox?to=${BOB}`)
    const mail = mailbox.findLast((each) => each.conversation === id && wanted(each))
    if (mail) return `/console/mailbox/${mail.id}`
    await setTimeout(100)
  }
  throw new Error('The mail did not come.')
}

async function linkIn(page, url, path) {
  await page.goto(`${url}/html`)
  return page.locator(`a[href*="${path}"]`).getAttribute('href')
}

/** Gives each page's address by name. `extra` is added to every field that a user can write. */
export async function tour(service, page, extra = '') {
  const { origin, api, sql } = service
  const { id, people } = await service.start({
    sender: { email: ANN, name: `Ann Larsen${extra}` },
    to: [`Bob Okafor <${BOB}>`, { email: LAYLA, name: 'ليلى حداد' }],
    subject: `Blue touring bike${extra}`,
    text: `Hello Bob,\n\nThe bike is still for sale. Write to ${ANN} if you like.${extra}`,
    attachments: [
      file(`service-record${extra.split('/')[0]}.pdf`, 'application/pdf', '%PDF'.repeat(9000)),
      file(`setup${extra.split('/')[0]}.exe`, 'application/x-msdownload', 'MZ'),
    ],
    metadata: { order: `1042${extra}` },
  })
  const say = (sender, text) => api('POST', `/conversations/${id}`, { sender, text })
  await say(BOB, 'Lovely. Could I see it on Saturday?')
  await say(LAYLA, 'مرحباً، يمكنني إحضار الدراجة يوم السبت الساعة 10:30.\nSee you there!')
  await say(ANN, 'Posted by mistake')
  await api('DELETE', `/conversations/${id}/4`)

  await page.goto(service.localLink)
  await page.goto(`${origin}/console/mailbox/paste`)
  const headers = `From: bob@work.example\nTo: ${people[BOB]['reply-to']}\nSubject: Re: Bike${extra}`
  await page.getByLabel('Paste the mail').fill(`${headers}\n\nTen thirty suits me.${extra}`)
  await page.getByRole('button', { name: 'Deliver' }).click()
  await page.getByText('Your mail was held').waitFor()
  const [held] = (await api('GET', `/inbound?conversation=${id}`)).inbound

  const notification = origin + (await keptMail(service, id, () => true))
  const question = origin + (await keptMail(service, id, (mail) => /^Was/.test(mail.subject)))
  const error = `550 5.1.1 No such user${extra}`
  await sql("update outbox set status = 'bounced', error = ? where id = ?", error, `${id}-1-3`)
  await sql(
    "replace into suppressions values ('gone@old.example', ?, 'bounced', ?)",
    Date.now(),
    error,
  )

  return {
    conversation: people[BOB].link,
    unsubscribe: await linkIn(page, notification, '/u/'),
    confirm: await linkIn(page, question, '/y/'),
    'dead-link': `${origin}/c/wrong`,
    'sign-in': `${origin}/console/sign-in`,
    conversations: `${origin}/console/conversations`,
    deliveries: `${origin}/console/conversations/${id}`,
    start: `${origin}/console/start`,
    inbound: `${origin}/console/inbound`,
    held: `${origin}/console/inbound/${held.id}`,
    queue: `${origin}/console/queue`,
    blocked: `${origin}/console/blocked`,
    failures: `${origin}/console/failures`,
    suppressions: `${origin}/console/suppressions`,
    setup: `${origin}/console/setup`,
    mailbox: `${origin}/console/mailbox`,
    notification,
    question,
    paste: `${origin}/console/mailbox/paste`,
    docs: `${origin}/docs`,
  }
}
