export const LEVELS = ['problem', 'warning', 'ok'] as const

export interface Finding {
  name: string
  level: (typeof LEVELS)[number]
  detail: string
  /** What to do about it. */
  remedy?: string
}

export interface Examination {
  /** Milliseconds. */
  finished: number
  findings: Finding[]
}

/** A finding before it has its name. */
export type Result = Omit<Finding, 'name'>

export const ok = (detail: string): Result => ({ level: 'ok', detail })

export const warning = (detail: string, remedy: string): Result => ({
  level: 'warning',
  detail,
  remedy,
})

export const problem = (detail: string, remedy: string): Result => ({
  level: 'problem',
  detail,
  remedy,
})
