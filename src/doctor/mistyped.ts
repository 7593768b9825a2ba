import { SETTING_NAMES } from '../config/index.ts'

const MAX_EDITS = 2

/** Whether at most `edits` insertions, deletions, changes or swaps turn one text into the other. */
function isWithin(edits: number, one: string, other: string): boolean {
  if (edits < 0) return false
  if (one === '' || other === '') return one.length + other.length <= edits
  const [a, b] = [one.slice(1), other.slice(1)]
  if (one[0] === other[0]) return isWithin(edits, a, b)
  const isSwap = one[0] === other[1] && one[1] === other[0]
  return (
    isWithin(edits - 1, a, b) ||
    isWithin(edits - 1, a, other) ||
    isWithin(edits - 1, one, b) ||
    (isSwap && isWithin(edits - 1, a.slice(1), b.slice(1)))
  )
}

/** The known name that is nearest to `name`, if any is near. */
export function nearestName(name: string, known: readonly string[]): string | undefined {
  for (let edits = 0; edits <= MAX_EDITS; edits++) {
    const near = known.find((each) => isWithin(edits, name.toUpperCase(), each))
    if (near) return near
  }
  return undefined
}

/**
 * A phrase for each of a Worker's variables that looks like a setting which it lacks. The others
 * are left alone, since a Worker that embeds this one has variables of its own.
 */
export function mistypedSettings(names: string[]): string[] {
  const settings: readonly string[] = SETTING_NAMES
  const unset = settings.filter((setting) => !names.includes(setting))
  return names.flatMap((name) => {
    const meant = !settings.includes(name) && nearestName(name, unset)
    return meant ? `${name} is not a setting (did you mean ${meant}?)` : []
  })
}
