import { readdirSync, readFileSync, rmSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { parseEnv } from 'node:util'
import { describe, expect, it } from 'vitest'
import { standIn } from './support/loopback.ts'
import { CLI, folderWith, run, writeFiles } from './support/processes.ts'

const FILE = '.conversations/deploy.env'
const DOMAIN = ['--mail-domain', 'example.com']
const MIGRATE = 'd1 migrations apply DB --remote'
const FIRST_RUN = [
  'secret list',
  'd1 list',
  'd1 create',
  'queues info',
  'queues create',
  MIGRATE,
  'deploy',
  'secret bulk',
  'health',
  'triggers deploy',
]

const WRANGLER = {
  'node_modules/wrangler/package.json': {
    version: '999.0.0',
    type: 'module',
    engines: { node: '>=20' },
  },
  'node_modules/wrangler/bin/wrangler.js': readFileSync(
    join(import.meta.dirname, 'support/stand-in-wrangler.mjs'),
    'utf8',
  ),
}

/** A project whose wrangler is the stand-in, and an empty account. */
async function newProject(settings) {
  const folder = folderWith({ ...WRANGLER, ...(settings && { [FILE]: settings }) })
  const read = (name) => readFileSync(join(folder, name), 'utf8')
  const account = () => JSON.parse(read('account.json'))
  const change = (fields) => writeFiles(folder, { 'account.json': { ...account(), ...fields } })
  const { url } = await standIn(() => {
    change({ calls: [...account().calls, 'health'] })
    return account().health ?? [200, { status: 'ok', problems: [] }]
  })
  writeFiles(folder, { 'account.json': { url, databases: [], queues: [] } })

  async function deploy(args = [], env = {}) {
    change({ calls: [] })
    const command = [process.execPath, CLI, 'deploy', '--wait', '0', ...args]
    // Should the real wrangler ever be picked, it would reach only the stand-in.
    const result = await run(command, folder, { CLOUDFLARE_API_BASE_URL: url, ...env })
    return { ...result, ...account() }
  }
  const edit = (from, to) => writeFiles(folder, { [FILE]: read(FILE).replace(from, to) })
  return { folder, url, deploy, change, edit, saved: () => parseEnv(read(FILE)) }
}

describe('a first deployment', () => {
  it('goes from resources to routing in order, and saves the secrets that it made', async () => {
    const { deploy, saved, url, folder } = await newProject()
    const result = await deploy(DOMAIN)

    expect(result.status, result.output).toBe(0)
    expect(result.calls).toEqual(FIRST_RUN)
    expect(result.secrets).toEqual({
      API_KEY: expect.stringMatching(/^[0-9a-f]{48}$/),
      SIGNING_SECRET: expect.stringMatching(/^[0-9a-f]{48}$/),
      MAIL_DOMAIN: 'example.com',
      PUBLIC_URL: url,
    })
    expect(result).toMatchObject({ addresses: ['*@example.com'], consumes: 'conversations-events' })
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
    ['APP_NAME=Market', [], '--mail-domain'],
    ['APP_NAME=Market', ['--mail-domain', 'https://example.com'], 'must be a domain name'],
    ['MAIL_PROVIDER=resend', DOMAIN, 'MAIL_API_KEY is missing'],
    ['PUBLIC_URL=talk.example.com', DOMAIN, 'PUBLIC_URL must be'],
    ['APP_NAEM=Market', DOMAIN, 'no such setting: APP_NAEM'],
    ['API_KEY=0123456789,local-0123456789', DOMAIN, 'API_KEY is a local secret'],
    ['MAIL_DOMAIN=example.org', DOMAIN, 'another MAIL_DOMAIN'],
    ['APP_NAME=Market', [...DOMAIN, '--update', 'API_KEY'], 'no API_KEY to update'],
  ])('changes nothing given %s and %j', async (line, args, message) => {
    const { status, output, calls } = await (await newProject(line)).deploy(args)
    expect(status).toBe(1)
    expect(output).toContain(message)
    expect(calls.filter((call) => call !== 'secret list')).toEqual([])
  })
})

describe('a later deployment', () => {
  it('migrates before it uploads, and creates nothing again', async () => {
    const { deploy } = await newProject()
    const first = await deploy(DOMAIN)
    const second = await deploy()
    expect(second.calls).toEqual(
      FIRST_RUN.filter((call) => !['d1 create', 'queues create', 'secret bulk'].includes(call)),
    )
    expect(second.secrets).toEqual(first.secrets)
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
  it.each(FIRST_RUN.filter((call) => call !== 'health'))(
    'in "%s" stops there, and the next run finishes with the same secrets',
    async (failing) => {
      const { deploy, change, saved, url } = await newProject()
      change({ failing })
      const failed = await deploy(DOMAIN)
      expect([failed.status, failed.calls.at(-1)]).toEqual([1, failing])
      expect(failed.output).toContain(`This failed: wrangler ${failing}`)
      expect(failed.addresses).toBeUndefined()

      const made = saved()
      change({ failing: undefined })
      expect(await deploy()).toMatchObject({
        status: 0,
        secrets: { ...made, PUBLIC_URL: url },
        databases: ['conversations'],
        queues: ['conversations-events'],
        addresses: ['*@example.com'],
      })
    },
  )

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
