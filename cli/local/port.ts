import { type AddressInfo, createServer } from 'node:net'
import { UserError } from '../user-error.ts'

export const HOST = '127.0.0.1'
export const DEFAULT_PORT = 8787

export const localUrl = (port: number): string => `http://${HOST}:${port}`

/** The port, if it can be listened on. For 0, one that the system picks. */
function tryPort(port: number): Promise<number | undefined> {
  return new Promise((resolve) => {
    const server = createServer().on('error', () => resolve(undefined))
    server.listen(port, HOST, () => {
      const bound = (server.address() as AddressInfo).port
      server.close(() => resolve(bound))
    })
  })
}

/** The port that was asked for, where 0 means any. */
export async function claimPort(asked: string): Promise<number> {
  if (!/^\d+$/.test(asked) || Number(asked) > 65535) {
    throw new UserError(`The port must be a number up to 65535, not "${asked}".`)
  }
  const port = await tryPort(Number(asked))
  if (port) return port
  throw new UserError(`Port ${asked} is in use or not allowed. Choose another with --port or PORT.`)
}

export async function defaultPort(): Promise<number> {
  if (await tryPort(DEFAULT_PORT)) return DEFAULT_PORT
  const port = await claimPort('0')
  console.log(`Port ${DEFAULT_PORT} is in use, so this run takes ${port}.`)
  return port
}
