import { parseArgs } from 'node:util'
import type { Values } from '../env-file.ts'
import { UserError } from '../user-error.ts'
import { withScratch, workPath } from '../work-folder.ts'
import { readWranglerConfig } from '../wrangler/config.ts'
import { type Setup, showWrangler } from '../wrangler/process.ts'
import { findToolchain } from '../wrangler/toolchain.ts'
import * as account from './account.ts'
import { awaitHealth } from './health.ts'
import { routedAddresses, withEventQueue } from './mail-setup.ts'
import * as settings from './settings.ts'

interface Options extends settings.Wishes {
  waitSeconds: number
  isDryRun: boolean
}

function readOptions(args: string[]): Options {
  const { values } = parseArgs({
    args,
    options: {
      'mail-domain': { type: 'string' },
      update: { type: 'string', multiple: true, default: [] },
      wait: { type: 'string', default: '90' },
      'dry-run': { type: 'boolean', default: false },
    },
  })
  if (!/^\d+$/.test(values.wait)) throw new UserError('--wait takes a number of seconds.')
  return {
    file: workPath('deploy.env'),
    mailDomain: values['mail-domain'],
    update: values.update.flatMap((names) => names.split(',')),
    waitSeconds: Number(values.wait),
    // In `npm run deploy --dry-run`, with no `--`, npm takes the flag for itself.
    isDryRun: values['dry-run'] || process.env.npm_config_dry_run === 'true',
  }
}

const step = (title: string): void => console.log(`\n▸ ${title}`)
const listed = (names: string[]): string => names.join(', ') || 'none'

/** Calls no account, so it judges the settings as those of a first deployment. */
async function rehearse(base: Setup, wishes: Values, { file }: Options): Promise<void> {
  settings.checkWishes(wishes, wishes.MAIL_DOMAIN ? [] : ['MAIL_DOMAIN'], file)
  const addresses = routedAddresses(wishes, [])
  const config = withEventQueue(base.config, wishes, [])
  await showWrangler({ ...base, config: { ...config, addresses } }, ['deploy', '--dry-run'])

  const queues = config.queues?.consumers?.map(({ queue }) => queue) ?? []
  console.log(`
Nothing was sent to Cloudflare. A real run would, in this order:

  1. Create the database and the queue (${listed(queues)}), if they are missing.
  2. Apply the migrations.
  3. Upload the Worker "${config.name}", with those settings from ${file} that it lacks.
  4. Wait until /health answers.
  5. Route mail for: ${listed(addresses)}.`)
  if (!wishes.MAIL_DOMAIN) console.log('\nA first deployment also needs --mail-domain example.com.')
}

async function prepareStorage(setup: Setup): Promise<void> {
  const { d1_databases, queues } = setup.config
  step('Creating the resources that are missing')
  for (const database of d1_databases) await account.ensureDatabase(setup, database)
  for (const { queue } of queues?.consumers ?? []) await account.ensureQueue(setup, queue)
  step('Applying migrations')
  await account.migrate(setup)
}

/** Gives the URL that the Worker answers at, if that can be known from here. */
async function publish(
  setup: Setup,
  deployed: string[],
  { file, update }: Options,
): Promise<string | undefined> {
  const values = settings.addMissingSecrets(file, deployed)
  const secrets = settings.secretsToSend(values, deployed, update)
  const kept = deployed.filter((name) => !secrets[name])
  step('Uploading the Worker')
  console.log(`Settings sent: ${listed(Object.keys(secrets))}`)
  if (kept.length > 0) console.log(`Kept (--update NAME overwrites one): ${listed(kept)}`)
  const ownUrl = await account.upload(setup, secrets)
  if (values.PUBLIC_URL || deployed.includes('PUBLIC_URL')) return values.PUBLIC_URL ?? ownUrl

  if (!ownUrl) throw new UserError(`Set PUBLIC_URL in ${file}, and run this again.`)
  settings.savePublicUrl(file, ownUrl)
  await account.putSecrets(setup, { PUBLIC_URL: ownUrl })
  return ownUrl
}

async function release(base: Setup, wishes: Values, options: Options): Promise<void> {
  step('Looking at the account')
  await account.logIn(base)
  const deployed = await account.secretNames(base)
  settings.checkWishes(wishes, deployed, options.file)
  const setup = { ...base, config: withEventQueue(base.config, wishes, deployed) }

  await prepareStorage(setup)
  const url = await publish(setup, deployed, options)
  if (!url) {
    console.log(
      `\nUploaded. To have it checked and mail routed, set PUBLIC_URL in ${options.file}.`,
    )
    return
  }
  step('Waiting for the Worker to answer')
  await awaitHealth(url, options.waitSeconds, setup.stop)

  const addresses = routedAddresses(wishes, deployed)
  if (addresses.length > 0) {
    step(`Routing mail for ${listed(addresses)}`)
    await account.routeMail(setup, addresses)
  }
  console.log(`\nConversations is running at ${url}`)
  if (!deployed.includes('API_KEY')) console.log(`Its API key is in ${options.file}. Keep a copy.`)
}

/** Takes an account, new or not, to a running service. */
export async function deploy(args: string[], stop: AbortSignal): Promise<void> {
  const options = readOptions(args)
  const wishes = settings.readWishes(options)
  const { addresses, ...config } = readWranglerConfig()
  // Left in, they would be routed with the upload, before the Worker is known to take mail.
  if (addresses) wishes.EMAIL_ROUTING ??= addresses.join()
  const toolchain = findToolchain()
  const run = options.isDryRun ? rehearse : release
  await withScratch((scratch) => run({ toolchain, config, scratch, stop }, wishes, options))
}
