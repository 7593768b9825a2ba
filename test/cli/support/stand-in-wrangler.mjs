// Plays wrangler against an account that is a JSON file. Its messages are wrangler's own.
import { appendFileSync, readFileSync, writeFileSync } from 'node:fs'

const args = process.argv.slice(2)
const readJson = (path) => JSON.parse(readFileSync(path, 'utf8'))
const option = (name) => args[args.indexOf(name) + 1]
const account = readJson('account.json')
const config = readJson(option('--config'))

function fail(message) {
  console.error(`✘ [ERROR] ${message}`)
  process.exitCode = 1
}

const printNames = (names) => console.log(JSON.stringify(names.map((name) => ({ name }))))

function applyTriggers() {
  if (config.addresses) account.addresses = config.addresses
  for (const { queue } of config.queues?.consumers ?? []) {
    if (!account.queues.includes(queue)) return fail(`Queue "${queue}" does not exist.`)
    account.consumes = queue
  }
}

const COMMANDS = {
  'secret list': () =>
    account.secrets
      ? printNames(Object.keys(account.secrets))
      : fail(`Worker "${config.name}" not found.`),
  'secret bulk': () => Object.assign(account.secrets, readJson(args[2])),
  'd1 list': () => printNames(account.databases),
  'd1 create': () => account.databases.push(args[2]),
  'd1 migrations apply DB --remote': () =>
    account.databases.includes(config.d1_databases[0].database_name) ||
    fail("Couldn't find a D1 DB"),
  'queues info': () =>
    account.queues.includes(args[2]) || fail(`Queue "${args[2]}" does not exist.`),
  'queues create': () => account.queues.push(args[2]),
  'deploy --dry-run': () => undefined,
  deploy() {
    account.secrets = { ...account.secrets, ...readJson(option('--secrets-file')) }
    const record = { type: 'deploy', targets: [account.url, 'schedule: */5 * * * *'] }
    appendFileSync(process.env.WRANGLER_OUTPUT_FILE_PATH, `${JSON.stringify(record)}\n`)
    applyTriggers()
  },
  'triggers deploy': applyTriggers,
}

const name = Object.keys(COMMANDS).find((words) => args.join(' ').startsWith(`${words} `))
account.calls.push(name)
if (!name) fail(`Unknown arguments: ${args.join(' ')}`)
else if (name === account.failing) fail('A request to the Cloudflare API failed.')
else COMMANDS[name]()
writeFileSync('account.json', JSON.stringify(account))
