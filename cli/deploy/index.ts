import { withScratch } from '../work-folder.ts'
import { readWranglerConfig } from '../wrangler/config.ts'
import { findToolchain } from '../wrangler/toolchain.ts'
import { readOptions } from './options.ts'
import { rehearse } from './rehearse.ts'
import { release } from './release.ts'
import { isWorkersDevOff, readWishes } from './settings.ts'

export async function deploy(args: string[], stop: AbortSignal): Promise<void> {
  const options = readOptions(args)
  const wishes = readWishes(options)
  const { addresses, ...config } = readWranglerConfig()
  // Left in, they would be routed with the upload, before the Worker is known to take mail.
  if (addresses) wishes.EMAIL_ROUTING ??= addresses.join()
  // A build uploads under this name, whatever the file says.
  config.name = process.env.WRANGLER_CI_OVERRIDE_NAME || config.name
  // Unless it is told otherwise, each upload switches the workers.dev address back on.
  if (isWorkersDevOff(wishes)) Object.assign(config, { workers_dev: false, preview_urls: false })

  const toolchain = findToolchain()
  await withScratch((scratch) => {
    const setup = { toolchain, config, scratch, stop }
    return options.isDryRun
      ? rehearse(setup, wishes, options.file)
      : release(setup, wishes, options)
  })
}
