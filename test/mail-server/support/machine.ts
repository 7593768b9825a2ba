import { execFile, execFileSync } from 'node:child_process'
import { once } from 'node:events'
import { chmodSync, existsSync, mkdtempSync, readFileSync } from 'node:fs'
import { connect, createServer } from 'node:net'
import { join } from 'node:path'
import { inject } from 'vitest'

export const shared = (name) => join(inject('folder'), name)

/** The unprivileged account that owns mailboxes and stands for the manual's `conversations`. */
export const ACCOUNT = { name: 'mail', uid: idOf('-u'), gid: idOf('-g') }

function idOf(flag) {
  return Number(execFileSync('id', [flag, 'mail']))
}

export function newFolder(name) {
  const folder = mkdtempSync(shared(`${name}-`))
  chmodSync(folder, 0o755)
  return folder
}

export const textOf = (path) => (existsSync(path) ? readFileSync(path, 'utf8') : '')

/** Runs a program to its end, with none of the caller's settings, such as a proxy. */
export const run = ([command, ...args], { env = {}, ...options } = {}) =>
  new Promise((resolve) => {
    const all = { ...options, env: { PATH: '/usr/sbin:/usr/bin:/sbin:/bin', ...env } }
    const child = execFile(command, args, all, (error, stdout, stderr) =>
      resolve({ status: error?.code ?? 0, output: stdout + stderr }),
    )
    child.stdin.end()
  })

export async function succeed(command, options = {}) {
  const { status, output } = await run(command, options)
  if (status !== 0) throw new Error(`${command[0]} ended with ${status}: ${output}`)
  return output
}

export async function freePorts(count) {
  const servers = Array.from({ length: count }, () => createServer().listen(0, '127.0.0.1'))
  await Promise.all(servers.map((server) => once(server, 'listening')))
  const ports = servers.map((server) => server.address().port)
  await Promise.all(servers.map((server) => once(server.close(), 'close')))
  return ports
}

export async function isListening(port) {
  const socket = connect(port, '127.0.0.1')
  try {
    await once(socket, 'connect')
    return true
  } catch {
    return false
  } finally {
    socket.destroy()
  }
}
