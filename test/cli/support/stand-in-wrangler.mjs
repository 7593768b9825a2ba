// Plays wrangler against an account that is a JSON file. It refuses what wrangler or Cloudflare
// refuses, at the same moment and with the same exit status, and prints answers in the same form.
import { spawn } from 'node:child_process'
import { randomUUID } from 'node:crypto'
import { once } from 'node:events'
import { appendFileSync, readFileSync, writeFileSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { parseArgs } from 'node:util'

const readJson = (path) => JSON.parse(readFileSync(path, 'utf8'))
const args = process.argv.slice(2)
const configPath = args[args.indexOf('--config') + 1]
const config = readJson(configPath)
const account = readJson('account.json')
const save = () => writeFileSync('account.json', JSON.stringify(account))

const OUR_TABLES = ['conversations', 'participants', 'outbox', 'rate_windows', 'd1_migrations']
const EVENT = /^message\.(delivered|deferred|bounced|failed|rejected|complained)$/

function fail(message) {
  throw new Error(message)
}

const failInApi = (message, code) =>
  fail(`A request to the Cloudflare API failed.\n\n  ${message} [code: ${code}]`)

const printJson = (value) => console.log(JSON.stringify(value, null, 2))

function printTable(rows, ifEmpty) {
  if (rows.length === 0) return console.log(ifEmpty)
  const lines = [Object.keys(rows[0]), ...rows.map(Object.values)].map(
    (cells) => `│ ${cells.map((cell) => cell.padEnd(32)).join(' │ ')} │`,
  )
  console.log(`┌──┐\n${lines.join('\n├──┤\n')}\n└──┘`)
}

const yesOrNo = (flag) => (flag ? 'yes' : 'no')
const zoneOf = (domain) => account.zones.find(({ name }) => `.${domain}`.endsWith(`.${name}`))

const queueNamed = (name) =>
  account.queues.includes(name) || fail(`Queue "${name}" does not exist. To create it, run: …`)

function databaseFor(binding) {
  const { database_name } = config.d1_databases.find((each) => each.binding === binding)
  return (
    account.databases[database_name] ??
    fail(`Couldn't find a D1 DB with the name or binding '${binding}'`)
  )
}

function createDatabase(name) {
  if (account.databases[name]) fail('A database with that name already exists')
  account.databases[name] = { uuid: randomUUID(), tables: ['_cf_KV'] }
}

function eventsIn(list) {
  const events = list.split(',')
  return events.every((event) => EVENT.test(event)) ? events : failInApi('Invalid event', 11000)
}

function checkConfig() {
  const schema = readJson(join(account.realWrangler, 'config-schema.json'))
  const strange = Object.keys(config).filter((key) => !schema.definitions.RawConfig.properties[key])
  if (strange.length > 0) fail(`Unexpected fields found in top-level field: ${strange}`)
}

function routeMail() {
  for (const address of config.addresses) {
    const domain = address.split('@')[1]
    const zone = zoneOf(domain)
    if (!zone?.routing) failInApi('Email Routing is not enabled', 2001)
    if (address.startsWith('*@') && domain !== zone.name) failInApi('Invalid catch-all', 2062)
    const action = account.rules[address]
    if (action && action !== `worker:${config.name}`) {
      fail(
        'The Worker is deployed, but Email Routing has destructive changes that need confirmation.',
      )
    }
  }
  for (const address of config.addresses) account.rules[address] = `worker:${config.name}`
  account.addresses = config.addresses
}

function applyTriggers() {
  account.workersDev = config.workers_dev ?? true
  for (const consumer of config.queues?.consumers ?? []) {
    queueNamed(consumer.queue)
    account.consumer = { max_retries: 3, retry_delay: 0, ...consumer }
  }
  if (config.addresses) routeMail()
}

function deploy(options) {
  if (options['dry-run']) return
  const record = (fields) =>
    appendFileSync(process.env.WRANGLER_OUTPUT_FILE_PATH, `${JSON.stringify(fields)}\n`)
  record({ type: 'wrangler-session', version: 1 })
  if (account.declines) return record({ type: 'deploy', version: 1, version_id: null })

  // A database or bucket of the same name is adopted, whoever made it.
  for (const { database_name: name } of config.d1_databases) {
    if (!account.databases[name]) createDatabase(name)
  }
  account.buckets = [...new Set([...account.buckets, config.r2_buckets[0].bucket_name])]
  account.secrets = { ...account.secrets, ...readJson(options['secrets-file']) }
  account.uploaded = config
  applyTriggers()
  const targets = [...(account.workersDev ? [account.url] : []), 'schedule: */5 * * * *']
  record({ type: 'deploy', version: 1, version_id: randomUUID(), targets })
}

/** Where the data itself matters, the account's storage is the real wrangler's local one. */
async function runLocally(words) {
  const local = ({ remote, database_id, ...binding }) => binding
  const path = `${configPath}.local.json`
  const { d1_databases, r2_buckets } = config
  const bindings = { d1_databases: d1_databases.map(local), r2_buckets: r2_buckets.map(local) }
  writeFileSync(path, JSON.stringify({ ...config, ...bindings }))
  const flags = ['--local', '--persist-to', resolve('account-storage'), '--config', path]
  const script = join(account.realWrangler, 'bin/wrangler.js')
  const child = spawn(process.execPath, [script, ...words, ...flags], {
    stdio: ['ignore', 'inherit', 'inherit', 'ipc'],
  })
  child.on('message', (message) => process.send?.(message))
  process.on('SIGTERM', () => child.kill())
  const [status] = await once(child, 'close')
  process.exit(status ?? 0)
}

/** Each command's grammar, where a flag with = takes a value and one with ! is required. */
const COMMANDS = {
  'whoami --json!': () => printJson({ loggedIn: true, authType: account.authType }),
  'secret list --format=': () =>
    account.secrets
      ? printJson(Object.keys(account.secrets).map((name) => ({ name, type: 'secret_text' })))
      : fail(`Worker "${config.name}" not found.`),
  'secret bulk FILE': (_, file) => Object.assign(account.secrets, readJson(file)),

  'd1 list --json!': () =>
    printJson(Object.entries(account.databases).map(([name, { uuid }]) => ({ uuid, name }))),
  'd1 create NAME --jurisdiction=': (_, name) => createDatabase(name),
  'd1 execute BINDING --remote! --json! --command=!': (_, binding) =>
    printJson([{ results: databaseFor(binding).tables.map((name) => ({ name })), success: true }]),
  'd1 migrations apply BINDING --remote!': (_, binding) => {
    const database = databaseFor(binding)
    database.tables = [...new Set([...database.tables, ...OUR_TABLES])]
    save()
    return account.keepsData && runLocally(['d1', 'migrations', 'apply', binding])
  },

  'r2 bucket info NAME --json --jurisdiction=': (_, name) =>
    account.buckets.includes(name)
      ? printJson({ name, object_count: '0' })
      : failInApi('The specified bucket does not exist.', 10006),
  'r2 bucket create NAME --jurisdiction=': (_, name) =>
    account.buckets.includes(name)
      ? failInApi('The bucket you tried to create already exists, and you own it.', 10004)
      : account.buckets.push(name),

  'queues info NAME': (_, name) => queueNamed(name),
  'queues create NAME': (_, name) =>
    account.queues.includes(name)
      ? failInApi('Queue name is taken', 11009)
      : account.queues.push(name),
  'queues subscription list NAME --json!': (_, queue) =>
    queueNamed(queue) && printJson(account.subscriptions),
  'queues subscription create NAME --source=! --events=! --zone-id=! --domain=!': (
    options,
    queue,
  ) => {
    const { source: type, 'zone-id': zone_id, domain } = options
    queueNamed(queue)
    if (type !== 'email.sending') fail('Invalid values: Argument: source')
    if (zoneOf(domain)?.id !== zone_id || !account.sending.includes(domain)) {
      failInApi('No such sending domain', 11000)
    }
    if (account.subscriptions.some(({ source }) => source.domain === domain)) {
      failInApi('The domain has a subscription', 11000)
    }
    const source = { type, zone_id, domain }
    account.subscriptions.push({
      id: 'a1',
      enabled: true,
      source,
      events: eventsIn(options.events),
    })
  },
  'queues subscription update NAME --id=! --events= --enabled': ({ id, events, enabled }) =>
    Object.assign(
      account.subscriptions.find((each) => each.id === id),
      { enabled, events: eventsIn(events) },
    ),

  'email routing list': () =>
    printTable(
      account.zones.map(({ name, id, routing }) => ({
        zone: name,
        'zone id': id,
        enabled: yesOrNo(routing),
      })),
      'No zones found with Email Routing in this account.',
    ),
  'email routing rules list DOMAIN --zone-id=': (_, domain) => {
    const { [`*@${domain}`]: catchAll, ...others } = account.rules
    for (const [address, action] of Object.entries(others)) {
      console.log(`Rule: 1\n  Name:     (none)\n  Enabled:  true\n  Matchers: to:${address}`)
      console.log(`  Actions:  ${action}\n  Priority: 0\n`)
    }
    console.log(
      `\nCatch-all rule: ${catchAll ? 'enabled' : 'disabled'}, action: ${catchAll ?? 'drop'}`,
    )
  },
  'email sending list DOMAIN': (_, domain) => {
    if (!zoneOf(domain)) fail(`Could not find a zone for \`${domain}\`.`)
    const rows = account.sending.map((name) => ({ name, enabled: 'yes', tag: 'f00d' }))
    printTable(rows, 'No sending subdomains found for this domain.')
  },

  'deploy --dry-run --secrets-file=': deploy,
  'triggers deploy': applyTriggers,
  'dev --ip=! --port=! --inspector-port=!': (options) => {
    const isThere = ({ database_id }) =>
      Object.values(account.databases).some(({ uuid }) => uuid === database_id)
    const { d1_databases, r2_buckets } = config
    if (![...d1_databases, ...r2_buckets].every(({ remote }) => remote)) fail('A binding is local.')
    if (!d1_databases.every(isThere)) failInApi('D1 binding must have a valid `id`', 10021)
    if (!account.buckets.includes(r2_buckets[0].bucket_name))
      failInApi('R2 bucket not found', 10085)
    save()
    const { ip, port } = options
    return runLocally(['dev', '--ip', ip, '--port', port, '--inspector-port', '0'])
  },
}

const nameIn = (grammar) => /^[a-z]\w*( [a-z]\w*)*/.exec(grammar)[0]

function readArguments(grammar) {
  const flags = Array.from(`${grammar} --config=!`.matchAll(/--([\w-]+)(=?)(!?)/g))
  const options = flags.map(([, flag, takes]) => [flag, { type: takes ? 'string' : 'boolean' }])
  const { values, positionals } = parseArgs({
    args: args.slice(nameIn(grammar).split(' ').length),
    options: Object.fromEntries(options),
    allowPositionals: true,
  })
  if (positionals.length !== (grammar.match(/ [A-Z]+/g)?.length ?? 0)) fail('Unknown arguments')
  for (const [, flag, , needed] of flags) {
    if (needed && !(flag in values)) fail(`Missing required argument: ${flag}`)
  }
  return [values, ...positionals]
}

try {
  const grammar =
    Object.keys(COMMANDS).find((each) => args.join(' ').startsWith(`${nameIn(each)} `)) ??
    fail(`Unknown arguments: ${args.join(' ')}`)
  const name = nameIn(grammar)
  account.calls.push(args.includes('--dry-run') ? `${name} --dry-run` : name)
  checkConfig()
  if (name === account.failing) failInApi('Authentication error', 10000)
  await COMMANDS[grammar](...readArguments(grammar))
} catch (error) {
  console.error(`✘ [ERROR] ${error.message}`)
  process.exitCode = 1
}
save()
