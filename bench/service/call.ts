/** A call that the observed Worker made, or a piece of its answer. The counts are for D1 only. */
export interface Call {
  to: 'd1' | 'r2' | 'mail' | 'client'
  /** The same report again, after garbage was collected. */
  collected?: boolean
  statements?: number
  read?: number
  written?: number
}
