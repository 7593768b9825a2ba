import { en } from './en.ts'
import { formatSize, say } from './format.ts'
import type { Phrases } from './index.ts'

// Masks, and the reasons why files were left out, are written in English before anybody reads
// them. These functions put them in a reader's language.

const UNITS: Record<string, number> = { bytes: 1, KiB: 2 ** 10, MiB: 2 ** 20 }

const keysOf = <Section extends object>(section: Section): (keyof Section)[] =>
  Object.keys(section) as (keyof Section)[]

export function translateMasks(text: string, { language, masks }: Phrases): string {
  if (language === 'en' || !text.includes('[')) return text
  return keysOf(masks).reduce((done, key) => done.replaceAll(en.masks[key], masks[key]), text)
}

/** A reason that is not among the phrases stays as it is. */
export function translateReason(reason: string, { language, locale, reasons }: Phrases): string {
  if (language === 'en') return reason
  const [limit = '', number = '', unit] = /(\d[\d.]*)(?: (bytes|KiB|MiB))?/.exec(reason) ?? []
  const key = keysOf(reasons).find((each) => say(en.reasons[each], { limit }) === reason)
  const local = unit ? formatSize(Number(number) * (UNITS[unit] ?? 1), locale) : number
  return key ? say(reasons[key], { limit: local }) : reason
}
