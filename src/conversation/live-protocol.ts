// What the object and a browser agree on. It imports nothing, since both compile it.

/** What an open page is told after each change that it should show. It carries no content. */
export interface LiveUpdate {
  messages: number
  /** Set when earlier messages, names or the status may have changed too. */
  stale: boolean
}

/** The close code for a participant who was removed, or whose conversation was erased. */
export const ACCESS_ENDED = 4403

/** The close code for a participant's oldest socket, when they open more than they may have. */
export const TOO_MANY_PAGES = 1008
