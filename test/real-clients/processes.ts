import { execFile, spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdirSync, openSync, writeFileSync } from 'node:fs'
import { connect } from 'node:net'
import { dirname, join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { promisify } from 'node:util'

export const run = async (command, args, env = {}) =>
  (await promisify(execFile)(command, args, { env: { ...process.env, ...env } })).stdout

/** Starts a program in a process group of its own, which `await using` ends. Logs to `HOME`. */
export function launch(command, args, env = {}) {
  const log = openSync(`${process.env.HOME}/${command}.log`, 'w')
  const options = { env: { ...process.env, ...env }, detached: true, stdio: ['ignore', log, log] }
  const child = spawn(command, args, options)
  const ended = once(child, 'exit')
  return {
    async [Symbol.asyncDispose]() {
      if (child.exitCode === null && child.signalCode === null) process.kill(-child.pid)
      await ended
    },
  }
}

/** Gives the first result of `check` that is neither falsy nor an error. */
export async function until(what, check) {
  for (const end = Date.now() + 90_000; Date.now() < end; await sleep(300)) {
    const result = await Promise.try(check).catch(() => undefined)
    if (result) return result
  }
  throw new Error(`Gave up waiting for ${what}`)
}

export const untilListening = (port) =>
  until(`port ${port}`, async () => {
    const socket = connect(port, '127.0.0.1')
    await once(socket, 'connect')
    return socket.destroy()
  })

export function writeFiles(folder, files) {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true })
    writeFileSync(join(folder, name), content, { mode: 0o600 })
  }
}
