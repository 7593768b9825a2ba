import { ACCESS_ENDED, type LiveUpdate, TOO_MANY_PAGES } from '../live/page-protocol.ts'
import type { Audible } from '../store/announcements.ts'
import {
  endFor,
  type Member,
  maySee,
  memberAt,
  members,
  type State,
} from '../store/conversations.ts'

/** What a change means for open pages. Only those in `audience` hear of it, if there is one. */
export interface News {
  stale: boolean
  audience: number[] | null
}

const SOCKETS_EACH = 10

/** Takes a participant's socket. It stays open while the object sleeps. */
export function acceptWatcher(
  ctx: DurableObjectState,
  state: State | undefined,
  position: number,
): Response {
  const member = state && memberAt(state, position)
  if (!member) return new Response(null, { status: 404 })
  const tag = String(position)
  for (const old of ctx.getWebSockets(tag).slice(SOCKETS_EACH - 1))
    old.close(TOO_MANY_PAGES, 'Too many pages')
  const { 0: client, 1: server } = new WebSocketPair()
  ctx.acceptWebSocket(server, [tag, member.token])
  server.send(JSON.stringify(updateOf(state, member, false)))
  return new Response(null, { status: 101, webSocket: client })
}

const updateOf = (state: State, member: Member, stale: boolean): LiveUpdate => ({
  messages: endFor(state, member).number,
  stale,
})

/** Tells the open pages, and closes those whose link has ended. */
export function tellWatchers(ctx: DurableObjectState, state: State | undefined, news: News): void {
  for (const socket of ctx.getWebSockets()) {
    if (socket.readyState !== WebSocket.OPEN) continue
    const [position, token] = ctx.getTags(socket)
    const member = state && memberAt(state, Number(position))
    if (!member || member.token !== token) socket.close(ACCESS_ENDED, 'Access ended')
    else if (maySee(news, member.position))
      socket.send(JSON.stringify(updateOf(state, member, news.stale)))
  }
}

/** Whom a change concerns in their list of conversations, and what each may hear of it. */
export function audibleIn(
  before: State | undefined,
  after: State | undefined,
  news: News | undefined,
): Audible[] {
  const byEmail = (state: State | undefined): Map<string, Member> =>
    new Map(state && members(state).map((member) => [member.email, member]))
  const [were, are] = [byEmail(before), byEmail(after)]
  const audible: Audible[] = []
  const endOf = (state: State | undefined, member: Member | undefined): number | undefined =>
    state && member && endFor(state, member).number
  for (const [email, member] of are) {
    const was = were.get(email)
    const hears = news !== undefined && maySee(news, member.position)
    const end = endOf(after, member) ?? 0
    if (hears || was?.lastRead !== member.lastRead || endOf(before, was) !== end)
      audible.push([email, end, !was || (hears && news.stale)])
  }
  for (const email of were.keys()) if (!are.has(email)) audible.push([email, 0, true])
  return audible
}
