import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { readEnvFile } from '../../../cli/env-file.ts'
import { standIn } from './loopback.ts'
import { CLI, folderWith, ROOT, run, writeFiles } from './processes.ts'

export const FILE = '.conversations/deploy.env'
export const WORKER_URL = 'https://conversations.account.test'

const WRANGLER = {
  'node_modules/wrangler/package.json': {
    version: '999.0.0',
    type: 'module',
    engines: { node: '>=20' },
  },
  'node_modules/wrangler/bin/wrangler.js': readFileSync(
    join(import.meta.dirname, 'stand-in-wrangler.mjs'),
    'utf8',
  ),
}

const NETWORK = pathToFileURL(join(import.meta.dirname, 'stand-in-network.mjs')).href

/** An account with nothing but two domains that are ready for mail. */
const NEW_ACCOUNT = {
  url: WORKER_URL,
  realWrangler: join(ROOT, 'node_modules/wrangler'),
  zones: [
    { name: 'example.com', id: 'c0ffee', routing: true },
    { name: 'example.org', id: 'decade', routing: true },
  ],
  sending: ['example.com', 'reply.example.com'],
  rules: {},
  databases: {},
  buckets: [],
  queues: [],
  subscriptions: [],
}

/** A project whose wrangler is the stand-in. `fields` are those in which its account is not new. */
export async function newProject(settings?, fields = {}) {
  const folder = folderWith({
    ...WRANGLER,
    ...(settings && { [FILE]: settings }),
    'account.json': { ...NEW_ACCOUNT, ...fields },
  })
  const read = (name) => readFileSync(join(folder, name), 'utf8')
  const account = () => JSON.parse(read('account.json'))
  const change = (fields) => writeFiles(folder, { 'account.json': { ...account(), ...fields } })
  const { url } = await standIn(() => {
    change({ calls: [...account().calls, 'health'] })
    return account().health ?? [200, { status: 'ok', problems: [] }]
  })

  async function command(args, env = {}) {
    change({ calls: [] })
    const result = await run([process.execPath, '--import', NETWORK, CLI, ...args], folder, {
      STAND_IN_HOST: new URL(WORKER_URL).host,
      STAND_IN_URL: url,
      // Should the real wrangler ever be picked, it would reach only the stand-in.
      CLOUDFLARE_API_BASE_URL: url,
      ...env,
    })
    return { ...result, ...account() }
  }
  return {
    folder,
    command,
    change,
    deploy: (args = [], env = {}) => command(['deploy', '--wait', '0', ...args], env),
    edit: (from, to) => writeFiles(folder, { [FILE]: read(FILE).replace(from, to) }),
    saved: () => readEnvFile(join(folder, FILE)),
  }
}
