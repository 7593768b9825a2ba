/** Why something was not done, with the HTTP status that says so. */
export const REFUSAL_STATUS = {
  invalid: 400,
  blocked: 403,
  'not-found': 404,
  closed: 409,
  conflict: 409,
  gone: 410,
  'too-large': 413,
  limit: 422,
  'key-reused': 422,
  'review-rejected': 422,
  'rate-limited': 429,
  /** A temporary error. Unlike every other refusal, the change may have taken effect. */
  unavailable: 503,
} as const

export type RefusalCode = keyof typeof REFUSAL_STATUS

/** An expected "no". Its message is fit to show the caller. */
export class Refusal extends Error {
  override readonly name = 'Refusal'
  readonly code: RefusalCode
  /** The URL of what stands in the way. */
  readonly location: string | undefined

  constructor(code: RefusalCode, message: string, location?: string) {
    super(message)
    this.code = code
    this.location = location
  }
}

export function found<T>(value: T | null | undefined, what: string): T {
  if (value === undefined || value === null) throw new Refusal('not-found', `No such ${what}.`)
  return value
}

/** The refusal's code, if the error is one that surely changed nothing. */
export const finalRefusal = (error: unknown): RefusalCode | undefined =>
  error instanceof Refusal && error.code !== 'unavailable' ? error.code : undefined
