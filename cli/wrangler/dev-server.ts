import { once } from 'node:events'
import { setTimeout as sleep } from 'node:timers/promises'
import { readHealth } from '../health.ts'
import { HOST, localUrl } from '../local/port.ts'
import { UserError } from '../user-error.ts'
import { type Running, type Setup, startWrangler } from './process.ts'

const START_SECONDS = 120

export interface DevServer {
  url: string
  ended: Promise<unknown>
  /** From now on, passes the server's log to the terminal. */
  showLog(): void
}

/** Wrangler waits for an edit when a build fails, so its staying alive proves nothing. */
async function whenServing({ child, ended }: Running, url: string): Promise<void> {
  const fault = await Promise.race([
    once(child, 'message').then(async () => (await readHealth(url)).fault),
    ended.then(() => 'It ended.'),
    sleep(START_SECONDS * 1000, `It took over ${START_SECONDS} seconds.`, { ref: false }),
  ])
  if (fault) throw new UserError(`The server did not start. ${fault}`)
}

/** The flags that keep wrangler on this machine, with its data in the folder `state`. */
export const localFlags = (state: string): string[] => ['--local', '--persist-to', state]

/** Serves the configured Worker on loopback while `task` runs, and then stops it. */
export async function withDevServer(
  setup: Setup,
  flags: string[],
  port: number,
  task: (server: DevServer) => Promise<void>,
): Promise<void> {
  const address = ['--ip', HOST, '--port', String(port), '--inspector-port', '0']
  const running = startWrangler(
    setup,
    ['dev', ...flags, ...address],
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
