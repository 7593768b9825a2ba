import type { Assumptions } from '../store/conversation-writes.ts'
import type { PersonRow } from '../store/schema.ts'

/**
 * What an object believes about addresses, which others can change behind its back. An address that
 * it has not read is taken to be neither suppressed nor known. Every batch checks what it relied on.
 */
export interface Directory {
  suppressed: ReadonlySet<string>
  people: ReadonlyMap<string, PersonRow>
}

export const EMPTY_DIRECTORY: Directory = { suppressed: new Set(), people: new Map() }

export const bearsOut = ({ suppressed, people }: Directory, assumed: Assumptions): boolean =>
  Object.entries(assumed).every(([email, facts]) => {
    const { blocked = false, version = 0 } = people.get(email) ?? {}
    const actual = { suppressed: suppressed.has(email), blocked, version }
    return Object.entries(facts).every(
      ([name, value]) => actual[name as keyof typeof actual] === value,
    )
  })
