// What the object and a browser agree on. It imports nothing, since both compile it.

/** What an open page is told after each change that it should show. It carries no content. */
export interface LiveUpdate {
  messages: number
  /** Set when earlier messages, names or the status may have changed too. */
  stale: boolean
}

/** What the socket of a browser token is told. It carries no content either. */
export type LiveEvent = { type: 'ready' } | ({ type: 'changed'; conversation: string } & LiveUpdate)

/** A browser offers these two subprotocols, the second followed by its token. */
export const LIVE_PROTOCOL = 'conversations'
export const TOKEN_PROTOCOL = 'bearer.'

/** The close code for a socket whose token has expired. */
export const TOKEN_EXPIRED = 4401

/** The close code for a link or a token that has been ended. */
export const ACCESS_ENDED = 4403

/** The close code for a participant's oldest socket, when they open more than they may have. */
export const TOO_MANY_PAGES = 1008
