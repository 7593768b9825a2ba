import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join, resolve } from 'node:path'
import { expect, onTestFinished } from 'vitest'

export const ROOT = resolve(import.meta.dirname, '../../..')
export const CLI = join(ROOT, 'cli/main.ts')

const isUsers = ([name]) =>
  !/^(npm_|CLOUDFLARE_|CF_|WRANGLER_|WORKERS_CI|CONVERSATIONS_|VITEST|PORT$|NODE_ENV$)/.test(name)

/** A user's shell: nothing from the npm that runs the tests, and no Cloudflare account. */
const ENV = {
  ...Object.fromEntries(Object.entries(process.env).filter(isUsers)),
  NO_COLOR: '1',
  WRANGLER_SEND_METRICS: 'false',
  WRANGLER_SEND_ERROR_REPORTS: 'false',
  WRANGLER_HIDE_BANNER: 'true',
  CLOUDFLARE_CF_FETCH_ENABLED: 'false',
}

export function writeFiles(folder, files) {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true })
    writeFileSync(
      join(folder, name),
      typeof content === 'string' || Buffer.isBuffer(content) ? content : JSON.stringify(content),
    )
  }
}

export const makeFolder = () => realpathSync(mkdtempSync(join(tmpdir(), 'conversations ')))

export const removeFolder = (folder) => rmSync(folder, { recursive: true, force: true })

/** A folder that lasts for one test. Its name has a space, as users' folders do. */
export function folderWith(files = {}) {
  const folder = makeFolder()
  onTestFinished(() => removeFolder(folder))
  writeFiles(folder, files)
  return folder
}

/** Starts a command in a process group of its own, as a shell does. */
function launch([command, ...args], cwd, env) {
  const child = spawn(command, args, {
    cwd,
    env: { ...ENV, ...env },
    stdio: ['ignore', 'pipe', 'pipe'],
    detached: true,
  })
  const job = {
    child,
    output: '',
    /** Every descendant holds the pipes, so they close only when none is left. */
    ended: once(child, 'close').then(([status]) => status),
    signalGroup(signal) {
      process.kill(-child.pid, signal)
      return job.ended
    },
  }
  for (const stream of [child.stdout, child.stderr]) {
    stream.setEncoding('utf8').on('data', (text) => {
      job.output += text
    })
  }
  return job
}

export async function run(command, cwd, env = {}) {
  const job = launch(command, cwd, env)
  return { status: await job.ended, output: job.output }
}

export async function succeed(command, cwd, env = {}) {
  const { status, output } = await run(command, cwd, env)
  expect(status, output).toBe(0)
  return output
}

/** Starts a server, waits until it prints `ready`, and kills what is left when the test ends. */
export async function serve(command, cwd, ready, env = {}) {
  const job = launch(command, cwd, env)
  let hasEnded = false
  void job.ended.then(() => {
    hasEnded = true
  })
  onTestFinished(() => (hasEnded ? undefined : job.signalGroup('SIGKILL')))
  await expect.poll(() => hasEnded || job.output.includes(ready)).toBe(true)
  expect(job.output).toContain(ready)
  return job
}
