import { type ChildProcess, type StdioOptions, spawn } from 'node:child_process'
import { join } from 'node:path'
import type { Readable } from 'node:stream'
import { text } from 'node:stream/consumers'
import { stripVTControlCharacters } from 'node:util'
import type { Values } from '../env-file.ts'
import { UserError } from '../user-error.ts'
import { type WranglerConfig, writeWranglerConfig } from './config.ts'
import type { Toolchain } from './toolchain.ts'

const QUIET = {
  WRANGLER_SEND_METRICS: 'false',
  WRANGLER_SEND_ERROR_REPORTS: 'false',
  CLOUDFLARE_CF_FETCH_ENABLED: 'false',
  // The update check is part of the banner, and has no switch of its own.
  WRANGLER_HIDE_BANNER: 'true',
}

export interface Setup {
  toolchain: Toolchain
  config: WranglerConfig
  /** A folder that is deleted when the command ends. */
  scratch: string
  stop: AbortSignal
}

export interface Running {
  child: ChildProcess
  /** Resolves, with whether it succeeded, once it has ended. */
  ended: Promise<boolean>
}

export function startWrangler(
  { toolchain, config, scratch, stop }: Setup,
  args: string[],
  stdio: StdioOptions,
  env: Values = {},
): Running {
  stop.throwIfAborted()
  const configPath = writeWranglerConfig(scratch, config)
  // With a shared registry, two local servers of one name would take each other's place.
  const registry = { WRANGLER_REGISTRY_PATH: join(scratch, 'registry') }
  const child = spawn(toolchain.node, [toolchain.wrangler, ...args, '--config', configPath], {
    stdio,
    env: { ...QUIET, ...process.env, ...registry, ...env },
  })

  const kill = (): boolean => child.kill()
  stop.addEventListener('abort', kill)
  const ended = new Promise<boolean>((resolve, reject) => {
    child.on('error', reject).on('close', (status) => resolve(status === 0))
  }).finally(() => stop.removeEventListener('abort', kill))
  return { child, ended }
}

const textOf = async (stream: Readable | null): Promise<string> =>
  stream ? stripVTControlCharacters(await text(stream)) : ''

const failure = (args: string[], output = ''): UserError =>
  new UserError(`${output.trim()}\n\nThis failed: wrangler ${args.join(' ')}`.trim())

/** What wrangler printed, or `undefined` if it failed in the way that `absent` matches. */
export async function askWrangler(
  setup: Setup,
  args: string[],
  absent?: RegExp,
): Promise<string | undefined> {
  // With no input, wrangler asks nothing. WRANGLER_LOG could hide the answer, or bury it.
  const { child, ended } = startWrangler(setup, args, ['ignore', 'pipe', 'pipe'], {
    WRANGLER_LOG: 'log',
  })
  const [isDone, stdout, stderr] = await Promise.all([
    ended,
    textOf(child.stdout),
    textOf(child.stderr),
  ])
  if (isDone) return stdout
  if (absent?.test(stdout + stderr)) return undefined
  throw failure(args, stdout + stderr)
}

/** Hands wrangler the terminal, so that it can show its progress and ask before a risky change. */
export async function showWrangler(setup: Setup, args: string[], env?: Values): Promise<void> {
  if (!(await startWrangler(setup, args, 'inherit', env).ended)) throw failure(args)
}
