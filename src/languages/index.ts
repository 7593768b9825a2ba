import { en, type Translation } from './en.ts'

/** The phrases of one language, with what a page or `Intl` needs to know about it. */
export interface Phrases extends Translation {
  /** The language of the phrases, such as `pt`. */
  language: string
  /** The tag that chose it, such as `pt-BR`. Dates, numbers and lists follow it. */
  locale: string
  direction: 'ltr' | 'rtl'
}

export const ENGLISH: Phrases = { ...en, language: 'en', locale: 'en', direction: 'ltr' }

/** Each language is evaluated when its first reader comes. */
const TRANSLATIONS: Record<string, () => Promise<Translation>> = {
  en: async () => en,
  ar: async () => (await import('./ar.ts')).ar,
  bn: async () => (await import('./bn.ts')).bn,
  de: async () => (await import('./de.ts')).de,
  es: async () => (await import('./es.ts')).es,
  fr: async () => (await import('./fr.ts')).fr,
  he: async () => (await import('./he.ts')).he,
  hi: async () => (await import('./hi.ts')).hi,
  id: async () => (await import('./id.ts')).id,
  it: async () => (await import('./it.ts')).it,
  ja: async () => (await import('./ja.ts')).ja,
  ko: async () => (await import('./ko.ts')).ko,
  pt: async () => (await import('./pt.ts')).pt,
  ru: async () => (await import('./ru.ts')).ru,
  tr: async () => (await import('./tr.ts')).tr,
  vi: async () => (await import('./vi.ts')).vi,
  zh: async () => (await import('./zh.ts')).zh,
}

const RIGHT_TO_LEFT = ['ar', 'he']

export const LANGUAGES = Object.keys(TRANSLATIONS)

/** The phrases for the first of these tags whose language we have, or else English. */
export async function loadPhrases(...choices: (string | null | undefined)[]): Promise<Phrases> {
  for (const choice of choices) {
    if (choice === 'en') break
    const locale = choice ? canonical(choice) : ''
    const [language = ''] = locale.split('-')
    const translation = LANGUAGES.includes(language) && (await TRANSLATIONS[language]?.())
    const direction = RIGHT_TO_LEFT.includes(language) ? 'rtl' : 'ltr'
    if (translation) return { ...translation, language, locale, direction }
  }
  return ENGLISH
}

function canonical(tag: string): string {
  try {
    return Intl.getCanonicalLocales(tag.trim().replaceAll('_', '-'))[0] ?? ''
  } catch {
    return ''
  }
}
