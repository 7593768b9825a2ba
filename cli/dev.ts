import { parseArgs } from 'node:util'
import { readConfig } from '../src/config/index.ts'
import { settingFaults, strangeNames } from './check-settings.ts'
import { claimPort, defaultPort } from './local/port.ts'
import { withLocalServer } from './local/server.ts'
import { keptLocalSettings } from './local/settings.ts'
import { welcome } from './local/welcome.ts'
import { warn } from './output.ts'
import { refuse, UserError } from './user-error.ts'
import { localState, withScratch, workPath } from './work-folder.ts'

const SWEEP_MS = 5 * 60_000

/** Stands in for the cron. The Worker logs a sweep that fails. */
function keepSweeping(url: string): void {
  const sweep = (): Promise<unknown> =>
    fetch(`${url}/cdn-cgi/local/scheduled`).then(
      (response) => response.text(),
      () => undefined,
    )
  setInterval(sweep, SWEEP_MS).unref()
}

/** Serves on loopback until stopped, with settings and data that last from run to run. */
export async function dev(args: string[], stop: AbortSignal): Promise<void> {
  const { values } = parseArgs({ args, options: { port: { type: 'string' } } })
  const asked = values.port ?? process.env.PORT
  const port = await (asked ? claimPort(asked) : defaultPort())
  const file = workPath('local.env')
  const settings = keptLocalSettings(file, port)
  for (const sentence of strangeNames(settings)) warn(`${file}: ${sentence}`)
  refuse(settingFaults(settings), file)
  const config = readConfig(settings)
  const state = localState()

  console.log('Starting…')
  await withScratch((scratch) =>
    withLocalServer({ port, settings, state, scratch, stop }, async (server) => {
      console.log(welcome(server.url, config, file))
      server.showLog()
      keepSweeping(server.url)
      await server.ended
    }),
  )
  if (!stop.aborted) throw new UserError('The server stopped by itself.')
}
