import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import type { Values } from '../env-file.ts'
import type { Database } from '../wrangler/config.ts'
import { askWrangler, type Setup, showWrangler } from '../wrangler/process.ts'

// What a deployment asks of a Cloudflare account. Each step can be taken twice with no harm.

/** Wrangler offers to log in only when it has the terminal, which it lacks when we read its answer. */
export async function logIn(setup: Setup): Promise<void> {
  if (!process.stdin.isTTY || process.env.CLOUDFLARE_API_TOKEN) return
  const user = await askWrangler(setup, ['whoami', '--json'], /"loggedIn":\s*false/)
  if (user === undefined) await showWrangler(setup, ['login'])
}

/** Wrangler may print a notice, such as one about a proxy, before the JSON. */
function namesIn(output: string): string[] {
  const list: { name: string }[] = JSON.parse(output.slice(output.search(/^\[/m)))
  return list.map(({ name }) => name)
}

/** Any failure but "no such Worker" throws: taking it for "no secrets" would overwrite them. */
export async function secretNames(setup: Setup): Promise<string[]> {
  const args = ['secret', 'list', '--format', 'json']
  return namesIn((await askWrangler(setup, args, /Worker "[^"]+" not found/)) ?? '[]')
}

/** A deploy would create it too, but only with code that runs before its tables exist. */
export async function ensureDatabase(setup: Setup, database: Database): Promise<void> {
  const { database_name: name, database_id: id, jurisdiction } = database
  if (id || namesIn((await askWrangler(setup, ['d1', 'list', '--json'])) ?? '').includes(name))
    return
  const place = jurisdiction ? ['--jurisdiction', jurisdiction] : []
  await askWrangler(setup, ['d1', 'create', name, ...place])
}

export async function ensureQueue(setup: Setup, name: string): Promise<void> {
  const info = await askWrangler(setup, ['queues', 'info', name], /Queue "[^"]+" does not exist/)
  if (info === undefined) await askWrangler(setup, ['queues', 'create', name])
}

/** Unasked, since wrangler reports success when its question is answered with no. */
export async function migrate(setup: Setup): Promise<void> {
  console.log(await askWrangler(setup, ['d1', 'migrations', 'apply', 'DB', '--remote']))
}

/** In a file, since other users can read arguments. As JSON, since dotenv would expand a `$`. */
function writeSecrets({ scratch }: Setup, secrets: Values): string {
  const path = join(scratch, 'secrets.json')
  writeFileSync(path, JSON.stringify(secrets), { mode: 0o600 })
  return path
}

/** Uploads code and secrets as one version, creating the bucket. Gives the Worker's own URL. */
export async function upload(setup: Setup, secrets: Values): Promise<string | undefined> {
  const record = join(setup.scratch, 'output.ndjson')
  writeFileSync(record, '')
  await showWrangler(setup, ['deploy', '--secrets-file', writeSecrets(setup, secrets)], {
    WRANGLER_OUTPUT_FILE_PATH: record,
  })
  const lines = readFileSync(record, 'utf8').split('\n').filter(Boolean)
  const targets: string[] = lines.flatMap((line) => JSON.parse(line).targets ?? [])
  return targets.find((target) => /^https?:\/\//.test(target))
}

export async function putSecrets(setup: Setup, secrets: Values): Promise<void> {
  await askWrangler(setup, ['secret', 'bulk', writeSecrets(setup, secrets)])
}

/** Wrangler asks before it takes over or deletes a rule, and fails if it cannot ask. */
export async function routeMail(setup: Setup, addresses: string[]): Promise<void> {
  await showWrangler({ ...setup, config: { ...setup.config, addresses } }, ['triggers', 'deploy'])
}
