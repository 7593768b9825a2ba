/** Why a signature does not count. The message completes a sentence and holds no sender's text. */
export class DkimFault extends Error {
  override readonly name = 'DkimFault'
}

export function demand(condition: unknown, fault: string): asserts condition {
  if (!condition) throw new DkimFault(fault)
}
