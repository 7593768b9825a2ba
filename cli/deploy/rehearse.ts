import type { Values } from '../env-file.ts'
import { listed, warn } from '../output.ts'
import { refuse } from '../user-error.ts'
import { type Setup, showWrangler } from '../wrangler/process.ts'
import { likelyRoutingFaults, routedAddresses, sendsByCloudflare } from './mail-setup.ts'
import { wishFaults, wishWarnings } from './settings.ts'

/** Calls no account, so it judges the settings as those of a first deployment. */
export async function rehearse(base: Setup, wishes: Values, file: string): Promise<void> {
  const addresses = routedAddresses(wishes, [])
  const assumed = wishes.MAIL_DOMAIN ? [] : ['MAIL_DOMAIN']
  refuse([...wishFaults(wishes, assumed), ...likelyRoutingFaults(addresses)], file)
  for (const warning of wishWarnings(wishes, [])) warn(warning)
  const queues = sendsByCloudflare(wishes, []) ? base.config.queues : undefined
  const config = { ...base.config, queues, addresses }
  await showWrangler({ ...base, config }, ['deploy', '--dry-run'])

  const databases = config.d1_databases.map(({ database_name }) => database_name)
  const consumed = queues?.consumers?.map(({ queue }) => queue) ?? []
  console.log(`
Nothing was sent to Cloudflare. A real run would, in this order:

  1. Check that the account can send and route this mail, and that the storage is nobody else's.
  2. Create the databases (${listed(databases)}), if they are missing.
  3. Create the queue (${listed(consumed)}) and its subscription, if they are missing.
  4. Apply the migrations.
  5. Upload the Worker "${config.name}", with those settings from ${file} that it lacks.
  6. Wait until /health answers.
  7. Route mail for: ${listed(addresses)}.`)
  if (!wishes.MAIL_DOMAIN) console.log('\nA first deployment also needs --mail-domain example.com.')
}
