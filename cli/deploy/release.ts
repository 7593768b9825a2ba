import { ensureQueue, ensureSubscription, hasQueue } from '../account/events.ts'
import { logIn } from '../account/login.ts'
import { listZones, zoneOf } from '../account/mail.ts'
import { createMissing, findDatabases } from '../account/storage.ts'
import { putSecrets, routeMail, secretNames, upload } from '../account/worker.ts'
import type { Values } from '../env-file.ts'
import { awaitHealth } from '../health.ts'
import { listed, step, warn } from '../output.ts'
import { refuse, UserError } from '../user-error.ts'
import type { Database } from '../wrangler/config.ts'
import { migrate } from '../wrangler/migrate.ts'
import type { Setup } from '../wrangler/process.ts'
import { routedAddresses, routingFaults, sendingFaults, sendsByCloudflare } from './mail-setup.ts'
import type { Options } from './options.ts'
import { ownershipFaults } from './ownership.ts'
import * as settings from './settings.ts'

// Each step can be taken twice with no harm.

interface Plan extends Options {
  setup: Setup
  wishes: Values
  /** The names of the Worker's secrets. */
  deployed: string[]
  addresses: string[]
  /** The domain that Cloudflare sends for, if that is known from here. */
  sendingDomain: string | undefined
}

function checkWishes(wishes: Values, deployed: string[], { file, isBuild }: Options): void {
  if (isBuild) {
    const lacking = Object.keys(settings.missingSecrets(wishes, deployed))
    if (!wishes.MAIL_DOMAIN && !deployed.includes('MAIL_DOMAIN')) lacking.push('MAIL_DOMAIN')
    const faults = lacking.map((name) => `${name} is missing.`)
    refuse(faults, "A build cannot keep a setting. Add these to the Worker's secrets, and retry it")
  }
  refuse(settings.wishFaults(wishes, deployed), file)
  for (const warning of settings.wishWarnings(wishes, deployed)) warn(warning)
}

async function makePlan(base: Setup, wishes: Values, options: Options): Promise<Plan> {
  const deployed = await secretNames(base)
  checkWishes(wishes, deployed, options)
  const isCloudflare = sendsByCloudflare(wishes, deployed)
  const [consumer] = base.config.queues?.consumers ?? []
  const isConsuming = consumer && (isCloudflare ?? (await hasQueue(base, consumer.queue)))
  const queues = isConsuming ? base.config.queues : undefined
  return {
    ...options,
    setup: { ...base, config: { ...base.config, queues } },
    wishes,
    deployed,
    addresses: routedAddresses(wishes, deployed),
    sendingDomain: isCloudflare ? wishes.MAIL_DOMAIN?.toLowerCase() : undefined,
  }
}

const isUpgrade = ({ deployed }: Plan): boolean => deployed.includes('API_KEY')

/** A token that lacks a permission for the mail set-up must still be able to upgrade the code. */
async function unlessUpgrading<T>(plan: Plan, task: () => Promise<T>): Promise<T | undefined> {
  try {
    return await task()
  } catch (error) {
    if (!(error instanceof UserError) || !isUpgrade(plan)) throw error
    warn(`${error.message}\nThe upgrade goes on without that step.`)
    return undefined
  }
}

async function checkAccount(plan: Plan, found: Database[]): Promise<void> {
  const { setup, addresses, sendingDomain } = plan
  const routing = async () =>
    addresses.length > 0 ? routingFaults(setup, await listZones(setup), addresses) : []
  const sending = async () => (sendingDomain ? sendingFaults(setup, sendingDomain) : [])
  const unsent = (await unlessUpgrading(plan, sending)) ?? []
  const faults = [
    ...(await ownershipFaults(setup, found, plan.mayAdoptBucket)),
    ...((await unlessUpgrading(plan, routing)) ?? []),
  ]
  // Holding back an upgrade would not make the mail go.
  if (isUpgrade(plan)) unsent.forEach(warn)
  else faults.push(...unsent)
  refuse(faults, 'Nothing was changed')
}

async function subscribe(setup: Setup, queue: string, domain: string): Promise<void> {
  const findZoneId = async () => zoneOf(await listZones(setup), domain)?.id
  if (await ensureSubscription(setup, queue, domain, findZoneId)) return
  warn(
    `Wrangler lists no zone for ${domain}. To learn of bounces, subscribe the queue ${queue} to ` +
      "that domain's Email Sending events, in the dashboard.",
  )
}

async function prepare(plan: Plan, found: Database[]): Promise<void> {
  const { setup, sendingDomain } = plan
  step('Creating the resources that are missing')
  await createMissing(setup, found)
  const queues = setup.config.queues?.consumers?.map(({ queue }) => queue) ?? []
  for (const queue of queues) await ensureQueue(setup, queue)
  const [queue] = queues
  if (queue && sendingDomain)
    await unlessUpgrading(plan, () => subscribe(setup, queue, sendingDomain))
  step('Applying migrations')
  console.log(await migrate(setup, ['--remote']))
}

/** Gives the URL that the Worker answers at, if that can be known from here. */
async function publish({ setup, deployed, file, update }: Plan): Promise<string | undefined> {
  const values = settings.addMissingSecrets(file, deployed)
  const secrets = settings.secretsToSend(values, deployed, update)
  const kept = deployed.filter((name) => !secrets[name])
  step('Uploading the Worker')
  console.log(`Settings sent: ${listed(Object.keys(secrets))}`)
  if (kept.length > 0) console.log(`Kept (--update NAME overwrites one): ${listed(kept)}`)
  const ownUrl = await upload(setup, secrets)
  if (values.PUBLIC_URL || deployed.includes('PUBLIC_URL')) return values.PUBLIC_URL ?? ownUrl

  if (!ownUrl) throw new UserError(`Set PUBLIC_URL in ${file}, and run this again.`)
  settings.savePublicUrl(file, ownUrl)
  await putSecrets(setup, { PUBLIC_URL: ownUrl })
  return ownUrl
}

function conclude({ wishes, deployed, file, isBuild }: Plan, url: string): void {
  console.log(`\nConversations is running at ${url}`)
  const made = Object.keys(settings.missingSecrets(wishes, deployed))
  if (made.length > 0) console.log(`New secrets are in ${file}: ${listed(made)}. Keep a copy.`)
  console.log(
    isBuild
      ? 'A build does not route mail. Once, in a clone, run: npm run deploy -- --mail-domain DOMAIN'
      : 'In five minutes, `conversations doctor` can show that mail goes out and comes back.',
  )
}

/** Takes an account, new or not, to a running service. */
export async function release(base: Setup, wishes: Values, options: Options): Promise<void> {
  step('Looking at the account')
  await logIn(base)
  const plan = await makePlan(base, wishes, options)
  const { setup, addresses } = plan
  const found = await findDatabases(setup)
  await checkAccount(plan, found)
  await prepare(plan, found)

  const url = await publish(plan)
  if (!url) {
    console.log(`\nUploaded. To have it checked and mail routed, set PUBLIC_URL in ${plan.file}.`)
    return
  }
  step('Waiting for the Worker to answer')
  await awaitHealth(url, plan.waitSeconds, setup.stop)
  if (addresses.length > 0) {
    step(`Routing mail for ${listed(addresses)}`)
    await routeMail(setup, addresses)
  }
  conclude(plan, url)
}
