import type { Values } from '../env-file.ts'
import { readWranglerConfig } from '../wrangler/config.ts'
import { type DevServer, localFlags, withDevServer } from '../wrangler/dev-server.ts'
import { migrate } from '../wrangler/migrate.ts'
import type { Setup } from '../wrangler/process.ts'
import { findToolchain } from '../wrangler/toolchain.ts'

export interface LocalOptions {
  port: number
  settings: Values
  /** Where D1, R2 and the objects keep their data. */
  state: string
  scratch: string
  stop: AbortSignal
}

/** Applies the migrations, serves the Worker on loopback while `task` runs, and then stops it. */
export async function withLocalServer(
  { port, settings, state, scratch, stop }: LocalOptions,
  task: (server: DevServer) => Promise<void>,
): Promise<void> {
  // Wrangler never fires a cron here, and warns of it if there is one.
  const config = { ...readWranglerConfig(), triggers: undefined }
  const setup: Setup = {
    toolchain: findToolchain(),
    config: { ...config, vars: { ...config.vars, ...settings } },
    scratch,
    stop,
  }
  await migrate(setup, localFlags(state))
  await withDevServer(setup, localFlags(state), port, task)
}
