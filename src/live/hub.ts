import { Lock } from '../lib/lock.ts'
import { TOKENS_ENDED } from '../store/announcements.ts'
import type { AnnouncementRow } from '../store/schema.ts'
import type { Database } from '../store/store.ts'
import { setListening } from '../store/token-keys.ts'
import {
  ACCESS_ENDED,
  LIVE_PROTOCOL,
  type LiveEvent,
  TOKEN_EXPIRED,
  TOO_MANY_PAGES,
} from './page-protocol.ts'

const PREFIX = 'hub-'
const MOST_SOCKETS = 20

/** The name of the object that holds the sockets of the person with this token key. */
export const hubName = (key: string): string => PREFIX + key

export const isHubName = (name: string): boolean => name.startsWith(PREFIX)

interface Times {
  opened: number
  expires: number
}

const timesOf = (socket: WebSocket): Times => socket.deserializeAttachment() as Times

/**
 * One person's sockets, which stay open while the object sleeps. While there are any, the person is
 * marked in D1 as listening, which is how each conversation's batch knows to announce its change.
 */
export class Hub {
  readonly #ctx: DurableObjectState
  readonly #key: string
  readonly #store: () => Database
  // Keeps the mark of a socket that has left from overwriting that of one that has come.
  readonly #lock = new Lock()

  constructor(ctx: DurableObjectState, name: string, store: () => Database) {
    this.#ctx = ctx
    this.#key = name.slice(PREFIX.length)
    this.#store = store
  }

  /** Takes a socket whose token, valid until `?expires=`, the Worker has checked. */
  accept(request: Request): Promise<Response> {
    const expires = Number(new URL(request.url).searchParams.get('expires'))
    const offered = request.headers.get('sec-websocket-protocol')
    return this.#lock.run(async () => {
      // From this write on, every commit is announced. Pushes wait for the lock, and so for the socket.
      if (!(await setListening(this.#store(), this.#key, true)))
        return new Response(null, { status: 401 })
      const newestFirst = this.#sockets.sort((a, b) => timesOf(b).opened - timesOf(a).opened)
      for (const old of newestFirst.slice(MOST_SOCKETS - 1))
        old.close(TOO_MANY_PAGES, 'Too many pages')

      const { 0: client, 1: server } = new WebSocketPair()
      this.#ctx.setWebSocketAutoResponse(new WebSocketRequestResponsePair('ping', 'pong'))
      this.#ctx.acceptWebSocket(server)
      server.serializeAttachment({ opened: Date.now(), expires } satisfies Times)
      send(server, { type: 'ready' })
      await this.#settle()
      const headers = offered ? { 'sec-websocket-protocol': LIVE_PROTOCOL } : undefined
      return new Response(null, { status: 101, webSocket: client, headers })
    })
  }

  tell({ conversationId: conversation, messages, stale }: AnnouncementRow): Promise<void> {
    return this.#lock.run(async () => {
      this.#closeExpired()
      for (const socket of this.#sockets) {
        if (conversation === TOKENS_ENDED) socket.close(ACCESS_ENDED, 'Access ended')
        else send(socket, { type: 'changed', conversation, messages, stale })
      }
      // A deploy drops sockets without a word, and leaves the mark behind.
      if (this.#sockets.length === 0) await this.#settle()
    })
  }

  /** For when a socket has closed, or a token's time has come. */
  tidy(): Promise<void> {
    return this.#lock.run(() => this.#settle())
  }

  get #sockets(): WebSocket[] {
    return this.#ctx.getWebSockets().filter(({ readyState }) => readyState === WebSocket.OPEN)
  }

  #closeExpired(): void {
    for (const socket of this.#sockets)
      if (timesOf(socket).expires <= Date.now()) socket.close(TOKEN_EXPIRED, 'Token expired')
  }

  /** Sets the alarm for the next expiry or, with no socket left, stops listening. */
  async #settle(): Promise<void> {
    this.#closeExpired()
    const { storage } = this.#ctx
    const expiries = this.#sockets.map((socket) => timesOf(socket).expires)
    if (expiries.length > 0) return storage.setAlarm(Math.min(...expiries))
    await setListening(this.#store(), this.#key, false)
    await storage.deleteAlarm()
  }
}

const send = (socket: WebSocket, event: LiveEvent): void => socket.send(JSON.stringify(event))
