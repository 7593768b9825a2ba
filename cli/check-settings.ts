import { ConfigError, readConfig, SETTING_NAMES } from '../src/config/index.ts'
import { nearestName } from '../src/doctor/mistyped.ts'
import type { Values } from './env-file.ts'

/** What the Worker's own checks find, each as a sentence that starts with a setting's name. */
export function settingFaults(values: Values): string[] {
  try {
    readConfig(values)
    return []
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error
    const faults = error.message.replace(/^Check the settings: |\.$/g, '')
    return faults.split(/; (?=[A-Z_]{4,} )/).map((fault) => `${fault}.`)
  }
}

/** A sentence for each name that is neither a setting nor among `others`. */
export function strangeNames(values: Values, others: string[] = []): string[] {
  const known = [...SETTING_NAMES, ...others]
  return Object.keys(values)
    .filter((name) => !known.includes(name))
    .map((name) => {
      const meant = nearestName(name, known)
      return `There is no such setting: ${name}.${meant ? ` Did you mean ${meant}?` : ''}`
    })
}
