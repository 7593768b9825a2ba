import { memberAt, type State } from '../store/conversations.ts'
import { ACCESS_ENDED, type LiveUpdate, TOO_MANY_PAGES } from './live-protocol.ts'

const SOCKETS_EACH = 10

/** Takes a participant's socket. It stays open while the object sleeps. */
export function acceptWatcher(
  ctx: DurableObjectState,
  state: State | undefined,
  position: number,
): Response {
  if (!state || !memberAt(state, position)) return new Response(null, { status: 404 })
  const tag = String(position)
  for (const old of ctx.getWebSockets(tag).slice(SOCKETS_EACH - 1))
    old.close(TOO_MANY_PAGES, 'Too many pages')
  const { 0: client, 1: server } = new WebSocketPair()
  ctx.acceptWebSocket(server, [tag])
  server.send(JSON.stringify(updateOf(state, false)))
  return new Response(null, { status: 101, webSocket: client })
}

const updateOf = (state: State, stale: boolean): LiveUpdate => ({
  messages: state.conversation.messageCount,
  stale,
})

/** Tells the open pages, and closes those whose reader is no longer a participant. */
export function tellWatchers(
  ctx: DurableObjectState,
  state: State | undefined,
  stale: boolean,
): void {
  for (const socket of ctx.getWebSockets()) {
    if (socket.readyState !== WebSocket.OPEN) continue
    if (state && memberAt(state, Number(ctx.getTags(socket)[0]))) {
      socket.send(JSON.stringify(updateOf(state, stale)))
    } else {
      socket.close(ACCESS_ENDED, 'Access ended')
    }
  }
}
