import { expect, it } from 'vitest'
import { startDev } from './support/dev.ts'
import { standIn } from './support/loopback.ts'
import { CLI, folderWith, run, writeFiles } from './support/processes.ts'

// What the Worker finds is tested in test/worker/doctor.test.ts.

const DOCTOR = [process.execPath, CLI, 'doctor']
const FILE = '.conversations/deploy.env'

const RECORDS = {
  'MX example.com': { type: 15, data: '10 route1.mx.cloudflare.net.' },
  'TXT send.example.com': { type: 16, data: '"v=spf1 include:amazonses.com ~all"' },
  'TXT resend._domainkey.example.com': { type: 16, data: '"p=MIGfMA0G"' },
  'TXT _dmarc.example.com': { type: 16, data: '"v=DMARC1; p=none"' },
}

it('reports each leg of a running service, and fails with the remedy when one does', async () => {
  let service
  let hookStatus = 200
  async function deliver({ to: [to], subject, text, headers }) {
    const verdict = 'mx.cloudflare.net; dkim=pass header.d=example.com'
    const fields = {
      'Authentication-Results': verdict,
      From: to,
      Subject: subject,
      'Message-ID': `<${to}>`,
      ...headers,
    }
    const head = Object.entries(fields).map(([name, value]) => `${name}: ${value}\r\n`)
    await fetch(`${service.url}/cdn-cgi/local/email?from=b@send.example.com&to=${to}`, {
      method: 'POST',
      body: `${head.join('')}\r\n${text}`,
    })
    await fetch(`${service.url}/events/resend`, {
      method: 'POST',
      headers: { authorization: `Basic ${btoa('hook:inbound-0123456789abcdefghij')}` },
      body: JSON.stringify({ type: 'email.delivered', data: { email_id: 'one' } }),
    })
  }
  const outside = await standIn((request, body) => {
    const { pathname, searchParams } = new URL(request.url, 'http://127.0.0.1')
    if (pathname === '/hooks') return [hookStatus, {}]
    if (pathname === '/dns') {
      const record = RECORDS[`${searchParams.get('type')} ${searchParams.get('name')}`]
      return [200, record ? { Status: 0, Answer: [record] } : { Status: 3 }]
    }
    setTimeout(deliver, 200, JSON.parse(body))
    return [200, { id: 'one' }]
  })
  const folder = folderWith({
    '.conversations/local.env': `MAIL_DOMAIN=example.com
PUBLIC_URL=https://talk.example.com
MAIL_PROVIDER=resend
MAIL_API_KEY=test-mail-key
MAIL_API_URL=${outside.url}
DNS_URL=${outside.url}/dns
WEBHOOK_URL=${outside.url}/hooks
INBOUND_SECRET=inbound-0123456789abcdefghij
UNVERIFIED_SENDERS=hold`,
  })
  service = await startDev(folder)
  const doctor = (key) =>
    run([...DOCTOR, '--url', service.url], folder, { CONVERSATIONS_API_KEY: key })

  const sound = await doctor(service.apiKey)
  expect(sound.status, sound.output).toBe(0)
  for (const name of [
    'Health',
    'MX',
    'SPF',
    'DKIM',
    'DMARC',
    'Test event',
    'Mail out',
    'Mail in',
    'Verdict',
    'Delivery event',
  ])
    expect(sound.output).toContain(`✓ ${name} `)

  hookStatus = 401
  writeFiles(folder, { [FILE]: 'WEBHOOK_ULR=https://application.test' })
  const broken = await doctor(service.apiKey)
  expect(broken.status).toBe(1)
  expect(broken.output).toMatch(/✗ Settings .*Did you mean WEBHOOK_URL/)
  expect(broken.output).toMatch(/✗ Test event .*401.*\n +→ .*WEBHOOK_SECRET/)
  expect(broken.output).toContain('Found 2 problems')
  expect((await doctor('wrong-key')).output).toContain('The Worker has another API_KEY')
})

it('sends its key to no site but the service', async () => {
  const paths = []
  const { url } = await standIn((request) => [200, paths.push(request.url)])
  const folder = folderWith({ [FILE]: `PUBLIC_URL=${url}\nAPI_KEY=0123456789` })
  const { status, output } = await run(DOCTOR, folder)
  expect([status, paths]).toEqual([1, ['/health']])
  expect(output).toContain('✗ Health')
})
