import {
  ACCESS_ENDED,
  LIVE_PROTOCOL,
  type LiveEvent,
  TOKEN_EXPIRED,
  TOO_MANY_PAGES,
} from '../live/page-protocol.ts'
import type { Api } from './api.ts'

export type Change = Pick<Extract<LiveEvent, { type: 'changed' }>, 'conversation' | 'stale'>

export interface SocketListener {
  /** Anything may have changed since the last socket. */
  onReady(): void
  onChange(change: Change): void
  /** An attempt to connect failed, or the token was ended. The next attempt waits for the answer. */
  onFailure(wasEnded: boolean): Promise<void>
}

const PING_EVERY_MS = 25_000
const ANSWER_WITHIN_MS = 10_000
const LONGEST_WAIT_MS = 30_000
/** A socket that closes sooner than this leaves the wait before the next one growing. */
const STEADY_MS = 10_000

/** Keeps one socket open until `stop` aborts. */
export async function listen(api: Api, listener: SocketListener, stop: AbortSignal): Promise<void> {
  for (let attempts = 0; !stop.aborted; attempts++) {
    const token = api.token()
    const { code, readyAt } = await token
      .then((bearer) => connect(api.base, bearer, listener, stop))
      .catch((): Ending => ({}))
    if (stop.aborted) return
    if (code === TOKEN_EXPIRED || code === ACCESS_ENDED) api.discard(token)

    if (!readyAt || code === ACCESS_ENDED) await listener.onFailure(code === ACCESS_ENDED)
    else if (Date.now() - readyAt > STEADY_MS) attempts = 0
    const wait = Math.min(LONGEST_WAIT_MS, 500 * 2 ** attempts) * (0.5 + Math.random())
    // A page that was closed as one too many does not push out another until it is looked at.
    do await pause(wait)
    while (code === TOO_MANY_PAGES && document.hidden && !stop.aborted)
  }
}

interface Ending {
  code?: number
  readyAt?: number
}

/** Settles when the socket has closed or gone silent. */
function connect(
  base: string,
  token: string,
  listener: SocketListener,
  stop: AbortSignal,
): Promise<Ending> {
  return new Promise((resolve) => {
    if (stop.aborted) return resolve({})
    const url = `${base.replace(/^http/, 'ws')}/live`
    const socket = new WebSocket(url, [LIVE_PROTOCOL, `bearer.${token}`])
    const ended = new AbortController()
    const whileOpen = { signal: ended.signal }
    let readyAt: number | undefined
    let timer = setTimeout(end, ANSWER_WITHIN_MS)

    // On a dead link the close event can take minutes, so this does not wait for it.
    function end(code?: number): void {
      clearTimeout(timer)
      ended.abort()
      socket.close()
      resolve({ code, readyAt })
    }
    function ping(): void {
      if (socket.readyState !== WebSocket.OPEN) return
      clearTimeout(timer)
      timer = setTimeout(end, ANSWER_WITHIN_MS)
      socket.send('ping')
    }
    function receive({ data }: MessageEvent<string>): void {
      clearTimeout(timer)
      timer = setTimeout(ping, PING_EVERY_MS)
      if (data === 'pong') return
      const event: LiveEvent = JSON.parse(data)
      if (event.type === 'changed') listener.onChange(event)
      if (event.type !== 'ready') return
      readyAt = Date.now()
      listener.onReady()
    }

    socket.addEventListener('message', receive, whileOpen)
    socket.addEventListener('close', ({ code }) => end(code), whileOpen)
    stop.addEventListener('abort', () => end(), whileOpen)
    onWaking(ping, ended.signal)
  })
}

/** The network has come back, or the page has after a phone's sleep. */
function onWaking(wake: () => void, signal: AbortSignal): void {
  addEventListener('online', wake, { signal })
  document.addEventListener('visibilitychange', () => document.hidden || wake(), { signal })
}

/** Waits, but no longer than until the page wakes. */
export function pause(ms: number): Promise<void> {
  return new Promise((resolve) => {
    const over = new AbortController()
    const end = (): void => {
      over.abort()
      resolve()
    }
    setTimeout(end, ms)
    onWaking(end, over.signal)
  })
}
