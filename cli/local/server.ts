import { once } from 'node:events'
import { setTimeout as sleep } from 'node:timers/promises'
import type { Values } from '../env-file.ts'
import { UserError } from '../user-error.ts'
import { readWranglerConfig } from '../wrangler/config.ts'
import { askWrangler, type Running, type Setup, startWrangler } from '../wrangler/process.ts'
import { findToolchain } from '../wrangler/toolchain.ts'
import { HOST, localUrl } from './port.ts'

const START_SECONDS = 120

export interface LocalOptions {
  port: number
  settings: Values
  /** Where D1, R2 and the objects keep their data. */
  state: string
  scratch: string
  stop: AbortSignal
}

export interface LocalServer {
  url: string
  ended: Promise<unknown>
  /** From now on, passes the server's log to the terminal. */
  showLog(): void
}

/** Wrangler waits for an edit when a build fails, so its staying alive proves nothing. */
async function whenServing({ child, ended }: Running, url: string): Promise<void> {
  const fault = await Promise.race([
    once(child, 'message').then(() => checkHealth(url)),
    ended.then(() => 'It ended.'),
    sleep(START_SECONDS * 1000, `It took over ${START_SECONDS} seconds.`, { ref: false }),
  ])
  if (fault) throw new UserError(`The server did not start. ${fault}`)
}

async function checkHealth(url: string): Promise<string | undefined> {
  const response = await fetch(`${url}/health`)
  const body = await response.text()
  return response.ok ? undefined : `/health answered ${response.status}: ${body}`
}

/** Applies the migrations, serves the Worker on loopback while `task` runs, and then stops it. */
export async function withLocalServer(
  { port, settings, state, scratch, stop }: LocalOptions,
  task: (server: LocalServer) => Promise<void>,
): Promise<void> {
  // Wrangler never fires a cron here, and warns of it if there is one.
  const config = { ...readWranglerConfig(), triggers: undefined }
  const setup: Setup = {
    toolchain: findToolchain(),
    config: { ...config, vars: { ...config.vars, ...settings } },
    scratch,
    stop,
  }
  const local = ['--local', '--persist-to', state]
  await askWrangler(setup, ['d1', 'migrations', 'apply', 'DB', ...local])

  const address = ['--ip', HOST, '--port', String(port), '--inspector-port', '0']
  const running = startWrangler(
    setup,
    ['dev', ...local, ...address],
    ['ignore', 'pipe', 'inherit', 'ipc'],
  )
  const { child, ended } = running
  child.stdout?.resume()
  try {
    const url = localUrl(port)
    await whenServing(running, url)
    await task({ url, ended, showLog: () => child.stdout?.pipe(process.stdout) })
  } finally {
    child.kill()
    await ended
  }
}
