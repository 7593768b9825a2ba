/** A call that the observed Worker made, or a piece of its answer. The counts are for D1 only. */
export interface Call {
  to: 'd1' | 'search' | 'r2' | 'mail' | 'client'
  /** The same report again, after garbage was collected. */
  collected?: boolean
  statements?: number
  read?: number
  written?: number
}

/** What a distant Worker adds to each call of D1 or R2. */
export const ADDED_MS = 10

/** The start of a call that a distant Worker made, or an object's waking. */
export interface Step {
  to: 'd1' | 'r2' | 'mail' | 'object'
  time: number
}
