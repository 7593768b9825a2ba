import { once } from 'node:events'
import { type Runtime, WORKER_NAME } from './runtime.ts'

export interface Inspector extends Disposable {
  ask<Result>(method: string, params?: object): Promise<Result>
}

/** Speaks the DevTools protocol to the measured Worker's isolate. */
export async function openInspector(runtime: Runtime): Promise<Inspector> {
  const url = new URL(WORKER_NAME, await runtime.inspectorUrl())
  const socket = new WebSocket(url, { headers: { origin: 'http://localhost' } })
  await once(socket, 'open')
  const waiting = new Map<number, (result: never) => void>()
  socket.addEventListener('message', ({ data }) => {
    const { id, result } = JSON.parse(data)
    waiting.get(id)?.(result as never)
  })
  return {
    ask: (method, params) =>
      new Promise((resolve) => {
        const id = waiting.size + 1
        waiting.set(id, resolve)
        socket.send(JSON.stringify({ id, method, params }))
      }),
    [Symbol.dispose]: () => socket.close(),
  }
}
