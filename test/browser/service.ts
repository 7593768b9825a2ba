import { createHmac } from 'node:crypto'
import { resolve } from 'node:path'
import { createTestHarness, unstable_readConfig } from 'wrangler'
import { SETTINGS } from '../support/settings.ts'

const ROOT = resolve(import.meta.dirname, '../..')

const { API_KEY, SIGNING_SECRET, MAIL_DOMAIN, APP_NAME } = SETTINGS
const LOCAL = { MAIL_PROVIDER: 'local', UNVERIFIED_SENDERS: 'accept', DNS_URL: 'off' }

/** Given inline, since with a path wrangler would also load a developer's .dev.vars. */
function optionsFor(PUBLIC_URL, settings) {
  const config = unstable_readConfig({ config: resolve(ROOT, 'wrangler.toml') })
  const { name, main, compatibility_date, r2_buckets, durable_objects, migrations } = config
  const d1_databases = [
    { binding: 'DB', database_id: 'test', migrations_dir: `${ROOT}/migrations` },
    { binding: 'SEARCH', database_id: 'search' },
  ]
  const bindings = { d1_databases, r2_buckets, durable_objects, migrations }
  const vars = { API_KEY, SIGNING_SECRET, MAIL_DOMAIN, APP_NAME, PUBLIC_URL, ...LOCAL, ...settings }
  const worker = { name, main, compatibility_date, ...bindings, vars }
  return { root: import.meta.dirname, workers: [{ config: worker }] }
}

/** The real Worker on loopback, with storage that is thrown away. */
export async function startService(settings = {}) {
  const harness = createTestHarness(optionsFor('http://127.0.0.1', settings))
  const { origin } = (await harness.listen()).url
  // The port is known only now.
  await harness.update(optionsFor(origin, settings))
  await harness.getWorker().applyD1Migrations('DB')

  async function api(method, path, body?) {
    const response = await fetch(`${origin}/api/v1${path}`, {
      method,
      headers: { authorization: `Bearer ${API_KEY}`, 'content-type': 'application/json' },
      body: JSON.stringify(body),
    })
    const text = await response.text()
    if (!response.ok) throw new Error(`${method} ${path}: ${text}`)
    return text && JSON.parse(text)
  }

  /** Starts a conversation. Gives its id, and each participant's record by address. */
  async function start(fields) {
    const { id } = (await api('POST', '/conversations', fields)).conversation
    const { participants } = await api('GET', `/conversations/${id}/participants`)
    return { id, people: Object.fromEntries(participants.map((each) => [each.email, each])) }
  }

  async function sql(statement, ...values) {
    const { DB } = await harness.getWorker().getEnv()
    await DB.prepare(statement)
      .bind(...values)
      .run()
  }

  const token = createHmac('sha256', SIGNING_SECRET).update('local-console').digest('hex')
  const localLink = `${origin}/console/local?token=${token}`
  return { origin, localLink, api, start, sql, stop: () => harness.close() }
}
