/** A failure whose message says what to do. It is shown with no stack. */
export class UserError extends Error {
  override readonly name = 'UserError'
}
