import { readdirSync, readFileSync, rmSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, it } from 'vitest'
import { readEnvFile } from '../../cli/env-file.ts'
import { ROOT, writeFiles } from './support/processes.ts'
import { FILE, newProject, WORKER_URL } from './support/project.ts'

const DOMAIN = ['--mail-domain', 'example.com']
const FIRST_CHANGES = [
  'd1 create',
  'd1 create',
  'queues create',
  'queues subscription create',
  'd1 migrations apply',
  'deploy',
  'secret bulk',
  'health',
  'triggers deploy',
]

const withoutReads = (calls) => calls.filter((call) => !/(list|info|execute|whoami)$/.test(call))

describe('a first deployment', () => {
  it('goes from resources to routing in order, and saves the secrets that it made', async () => {
    const { deploy, saved, folder } = await newProject()
    const result = await deploy(DOMAIN)

    expect(result.status, result.output).toBe(0)
    expect(withoutReads(result.calls)).toEqual(FIRST_CHANGES)
    expect(result.secrets).toEqual({
      API_KEY: expect.stringMatching(/^[0-9a-f]{48}$/),
      SIGNING_SECRET: expect.stringMatching(/^[0-9a-f]{48}$/),
      MAIL_DOMAIN: 'example.com',
      PUBLIC_URL: WORKER_URL,
    })
    expect(result.addresses).toEqual(['*@example.com'])
    expect(Object.keys(result.databases)).toEqual(['conversations', 'conversations-search'])
    expect(result.subscriptions).toMatchObject([
      { source: { zone_id: 'c0ffee', domain: 'example.com' }, events: { length: 6 } },
    ])
    const { queue, max_retries, retry_delay } = result.consumer
    expect(queue).toBe('conversations-events')
    expect(max_retries * retry_delay).toBeGreaterThan(8 * 3600)
    expect(result.uploaded).toMatchObject({
      compatibility_flags: ['global_fetch_strictly_public'],
      observability: { logs: { invocation_logs: false, persist: false } },
      durable_objects: { code_update_strategy: { mode: 'immediate' } },
    })
    expect(saved()).toEqual(result.secrets)
    expect(result.output).not.toContain(result.secrets.API_KEY)
    expect(statSync(join(folder, FILE)).mode & 0o077).toBe(0)
    expect(readdirSync(join(folder, '.conversations'))).toEqual(['.gitignore', 'deploy.env'])
  })

  it('takes nothing from the local settings', async () => {
    const { deploy, folder } = await newProject()
    const local = 'API_KEY=local-0123456789\nUNVERIFIED_SENDERS=accept\n'
    writeFiles(folder, { '.conversations/local.env': local, '.dev.vars': local })
    const { secrets } = await deploy(DOMAIN)
    expect(JSON.stringify(secrets)).not.toMatch(/local-|accept/)
  })

  it('sends values as written, and makes no queue for another provider', async () => {
    const { deploy } = await newProject('MAIL_PROVIDER=resend\nMAIL_API_KEY="a$b #c"')
    const { secrets, queues } = await deploy(DOMAIN)
    expect(secrets.MAIL_API_KEY).toBe('a$b #c')
    expect(queues).toEqual([])
  })

  it("reads PowerShell's UTF-16, and adds the secrets that it makes in the same", async () => {
    const text = '\ufeffAPP_NAME=Café\r\nWEBHOOK_URL=https://application.test/hooks\r\n'
    const { deploy, folder, saved } = await newProject(Buffer.from(text, 'utf16le'))
    const { secrets } = await deploy(DOMAIN)
    expect(secrets).toMatchObject({
      APP_NAME: 'Café',
      WEBHOOK_SECRET: expect.stringMatching(/^whsec_/),
    })
    expect(saved()).toEqual(secrets)
    expect(readFileSync(join(folder, FILE), 'utf16le').startsWith(text)).toBe(true)
  })

  it('names every bad setting at once', async () => {
    const lines = [
      'WEBHOOK_ULR=https://application.test',
      'RETENTION_DAYS=soon',
      'MAIL_PROVIDER=ses',
      'AWS_REGION=Ireland',
      'PUBLIC_URL=talk.example.com',
      'API_KEY=0123456789,local-0123456789',
      'EMAIL_ROUTING=example.com',
    ]
    const { status, output, calls } = await (await newProject(lines.join('\n'))).deploy()
    expect([status, calls]).toEqual([1, ['secret list']])
    for (const words of [
      'no such setting: WEBHOOK_ULR. Did you mean WEBHOOK_URL?',
      'RETENTION_DAYS must be',
      'AWS_REGION must be',
      'AWS_ACCESS_KEY_ID is missing',
      'AWS_SECRET_ACCESS_KEY is missing',
      'PUBLIC_URL must be',
      'API_KEY is a local secret',
      'EMAIL_ROUTING must be',
      '--mail-domain',
    ])
      expect(output).toContain(words)
  })

  it.each([
    ['REPLY_PREFIX=reply+', ['reply@example.com']],
    ['EMAIL_ROUTING=*@example.org, help@example.com', ['*@example.org', 'help@example.com']],
    ['EMAIL_ROUTING=off', undefined],
  ])('routes mail as %s asks', async (line, expected) => {
    const { status, addresses, secrets } = await (await newProject(line)).deploy(DOMAIN)
    expect([status, addresses]).toEqual([0, expected])
    expect(secrets).not.toHaveProperty('EMAIL_ROUTING')
  })

  it.each([
    ['APP_NAME=Market', ['--mail-domain', 'https://example.com'], 'must be a domain name'],
    ['PUBLIC_URL=http://talk.example.com', DOMAIN, 'PUBLIC_URL must be an https URL'],
    ['MAIL_DOMAIN=reply.example.com', [], 'only example.com itself can have a catch-all'],
    ['MAIL_DOMAIN=reply.example.com', ['--dry-run'], 'only example.com itself'],
    ['MAIL_DOMAIN=example.net', [], 'email routing enable example.net'],
    ['MAIL_DOMAIN=example.org', [], 'email sending enable example.org'],
    ['WORKERS_DEV=off', DOMAIN, 'PUBLIC_URL must be your own'],
    ['MAIL_DOMAIN=example.org', DOMAIN, 'another MAIL_DOMAIN'],
    ['APP_NAME=Market', [...DOMAIN, '--update', 'API_KEY'], 'no API_KEY to update'],
  ])('changes nothing given %s and %j', async (line, args, message) => {
    const { status, output, calls } = await (await newProject(line)).deploy(args)
    expect(status).toBe(1)
    expect(output).toContain(message)
    expect(withoutReads(calls)).toEqual([])
  })

  it("takes over nobody's database, bucket or routing rule", async () => {
    const { deploy } = await newProject('EMAIL_ROUTING=*@example.com,help@example.com', {
      databases: { conversations: { uuid: '1', tables: ['conversations', 'users'] } },
      buckets: ['conversations'],
      rules: { '*@example.com': 'forward:ann@example.net', 'help@example.com': 'worker:desk' },
      authType: 'Account API Token',
    })
    const { status, output, calls } = await deploy(DOMAIN, { CLOUDFLARE_API_TOKEN: 'stand-in' })
    expect([status, withoutReads(calls)]).toEqual([1, []])
    for (const words of [
      "another application's tables",
      '--adopt-bucket',
      'forward:ann@',
      'worker:desk',
      "account's own token",
    ])
      expect(output).toContain(words)
  })

  it('uses a bucket that was there only when told to', async () => {
    const { deploy } = await newProject('', { buckets: ['conversations'] })
    expect((await deploy(DOMAIN)).status).toBe(1)
    expect((await deploy(['--adopt-bucket'])).status).toBe(0)
  })
})

describe('a later deployment', () => {
  it('migrates before it uploads, and creates nothing again', async () => {
    const { deploy } = await newProject()
    const first = await deploy(DOMAIN)
    const second = await deploy()
    expect(withoutReads(second.calls)).toEqual([
      'd1 migrations apply',
      'deploy',
      'health',
      'triggers deploy',
    ])
    expect(second.secrets).toEqual(first.secrets)
  })

  it('gives one of the first release its search database, and completes its subscription', async () => {
    const { deploy, change } = await newProject()
    const { databases, subscriptions } = await deploy(DOMAIN)
    change({
      databases: { conversations: databases.conversations },
      subscriptions: [{ ...subscriptions[0], events: ['message.bounced'] }],
    })
    expect(await deploy()).toMatchObject({
      status: 0,
      databases: { 'conversations-search': {} },
      subscriptions,
    })
  })

  it('goes on when the token may not read the mail set-up', async () => {
    const { deploy, change } = await newProject()
    await deploy(DOMAIN)
    change({ failing: 'email sending list' })
    expect(await deploy()).toMatchObject({ status: 0, output: expect.stringContaining('goes on') })
  })

  it("counts the secrets that only the Worker has, and warns of one's spelling", async () => {
    const secrets = { SMTP_URL: 'smtps://mail.test', WEBHOOK_ULR: 'https://application.test' }
    const { deploy } = await newProject('MAIL_PROVIDER=smtp', { secrets })
    const { status, output, queues } = await deploy(DOMAIN)
    expect([status, queues]).toEqual([0, []])
    expect(output).toContain('did you mean WEBHOOK_URL?')
  })

  it('leaves workers.dev off when told to', async () => {
    const { deploy } = await newProject(`WORKERS_DEV=off\nPUBLIC_URL=${WORKER_URL}`)
    const { status, workersDev, secrets } = await deploy(DOMAIN)
    expect([status, workersDev, secrets.WORKERS_DEV]).toEqual([0, false, undefined])
  })

  it("fails when wrangler's question about overwriting is declined", async () => {
    const { deploy, change } = await newProject()
    await deploy(DOMAIN)
    change({ declines: true })
    const { status, output, calls } = await deploy()
    expect([status, calls.at(-1)]).toEqual([1, 'deploy'])
    expect(output).toContain('Nothing was uploaded')
  })

  it('needs no settings file, and makes no secret in its place', async () => {
    const { deploy, folder, saved } = await newProject()
    const { secrets, addresses } = await deploy(DOMAIN)
    rmSync(join(folder, FILE))
    expect(await deploy()).toMatchObject({ status: 0, secrets, addresses })
    expect(saved()).toEqual({})
  })

  it('adds a new setting, and overwrites one only when told to', async () => {
    const { deploy, edit } = await newProject()
    const { secrets } = await deploy(DOMAIN)
    edit(/^API_KEY=/m, 'RETENTION_DAYS=7\nAPI_KEY=a-newer-key,')

    expect((await deploy()).secrets).toEqual({ ...secrets, RETENTION_DAYS: '7' })
    const updated = await deploy(['--update', 'API_KEY'])
    expect(updated.secrets.API_KEY).toBe(`a-newer-key,${secrets.API_KEY}`)
  })

  it('does not take a failure to list the secrets for their absence', async () => {
    const { deploy, change, folder } = await newProject()
    const { secrets } = await deploy(DOMAIN)
    rmSync(join(folder, FILE))
    change({ failing: 'secret list' })
    expect(await deploy(DOMAIN)).toMatchObject({ status: 1, calls: ['secret list'], secrets })
  })
})

describe('a failure', () => {
  it.each(
    ['r2 bucket info', 'email routing list', ...new Set(FIRST_CHANGES)].filter(
      (call) => call !== 'health',
    ),
  )('in "%s" stops there, and the next run finishes with the same secrets', async (failing) => {
    const { deploy, change, saved } = await newProject()
    change({ failing })
    const failed = await deploy(DOMAIN)
    expect([failed.status, failed.calls.at(-1)]).toEqual([1, failing])
    expect(failed.output).toContain(`This failed: wrangler ${failing}`)
    expect(failed.addresses).toBeUndefined()

    const made = saved()
    change({ failing: undefined })
    expect(await deploy()).toMatchObject({
      status: 0,
      secrets: { ...made, PUBLIC_URL: WORKER_URL },
      databases: { conversations: {}, 'conversations-search': {} },
      subscriptions: { length: 1 },
      queues: ['conversations-events'],
      addresses: ['*@example.com'],
    })
  })

  it.each([
    [500, { detail: 'Check the settings' }],
    [200, 'Some other site'],
  ])('of /health (%i, %j) leaves mail unrouted', async (...health) => {
    const { deploy, change } = await newProject()
    change({ health })
    const { status, output, addresses } = await deploy(DOMAIN)
    expect([status, addresses]).toEqual([1, undefined])
    expect(output).toContain(JSON.stringify(health[1]))
  })
})

describe("the deploy button's build", () => {
  const BUILD = { WORKERS_CI: '1', CI: 'true' }
  const provided = {
    databases: { conversations: { uuid: '1', tables: [] } },
    buckets: ['conversations'],
  }
  const asked = readFileSync(join(ROOT, '.dev.vars.example'), 'utf8').match(/^\w+/gm)

  it('runs on the secrets that the button asks for, and a clone then routes the mail', async () => {
    const secrets = Object.fromEntries(asked.map((name) => [name, 'typed into the form']))
    const { deploy, folder } = await newProject('', { ...provided, secrets })
    const built = await deploy([], BUILD)
    expect(built.status, built.output).toBe(0)
    expect(built.secrets).toEqual({ ...secrets, PUBLIC_URL: WORKER_URL })

    rmSync(join(folder, FILE))
    expect(await deploy(DOMAIN)).toMatchObject({
      secrets: built.secrets,
      addresses: ['*@example.com'],
      subscriptions: { length: 1 },
    })
  })

  it('makes no secret, which nobody would ever see', async () => {
    const { status, output, calls } = await (await newProject('', provided)).deploy([], BUILD)
    expect([status, calls]).toEqual([1, ['secret list']])
    for (const name of asked) expect(output).toContain(`${name} is missing`)
    expect(readEnvFile(join(ROOT, '.dev.vars.example'))).toEqual({})
  })
})

it.each([
  ['--dry-run', ['--dry-run'], {}],
  ["npm's own --dry-run", [], { npm_config_dry_run: 'true' }],
])('with %s, only bundles', async (_, args, env) => {
  const { deploy, saved } = await newProject('MAIL_DOMAIN=example.com')
  const { status, calls, output } = await deploy(args, env)
  expect([status, calls]).toEqual([0, ['deploy --dry-run']])
  expect(output).toContain('*@example.com')
  expect(saved()).toEqual({ MAIL_DOMAIN: 'example.com' })
})
