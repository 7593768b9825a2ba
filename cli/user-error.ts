/** A failure whose message says what to do. It is shown with no stack. */
export class UserError extends Error {
  override readonly name = 'UserError'
}

/** Throws if there are faults, naming all of them. `place` is where to fix them. */
export function refuse(faults: string[], place: string): void {
  if (faults.length === 0) return
  const list = faults.length === 1 ? ` ${faults[0]}` : faults.map((each) => `\n  ${each}`).join('')
  throw new UserError(`${place}:${list}`)
}
