import type { Plural } from './en.ts'

// Values as a locale writes them. This file uses only `Intl`, so a browser can run it.

const KIB = 1024
const MIB = KIB * KIB

/** A phrase with its values, as plain text. */
export const say = (phrase: string, values: Record<string, string | number>): string =>
  phrase.replace(/\{(\w+)\}/g, (_, name: string) => String(values[name] ?? ''))

export const sayCount = (forms: Plural, count: number, locale: string): string =>
  say(forms[new Intl.PluralRules(locale).select(count)] ?? forms.other, {
    count: count.toLocaleString(locale),
  })

export function formatSize(bytes: number, locale: string): string {
  const digits = { maximumFractionDigits: 1, useGrouping: false }
  if (bytes < KIB) {
    return bytes.toLocaleString(locale, {
      ...digits,
      style: 'unit',
      unit: 'byte',
      unitDisplay: 'long',
    })
  }
  const [unit, name] = bytes < MIB ? [KIB, 'KiB'] : [MIB, 'MiB']
  return `${(bytes / unit).toLocaleString(locale, digits)} ${name}`
}

/** We do not know a reader's time zone. */
export function formatUtc(time: number, locale: string): string {
  const format = { dateStyle: 'medium', timeStyle: 'short', timeZone: 'UTC' } as const
  return `${new Date(time).toLocaleString(locale, format)} UTC`
}
