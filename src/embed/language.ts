import { html, type TemplateResult } from 'lit'
import { formatSize } from '../languages/format.ts'
import { fetchJson } from './api.ts'
import { PHRASES_PATH, type Phrasebook, type PhraseName } from './phrases.ts'

const DAY_MS = 86_400_000

/** Our phrases, and times, sizes and lists, as one reader writes them. */
export class Language {
  readonly tag: string
  readonly direction: Phrasebook['direction']
  readonly phrases: Phrasebook['phrases']
  readonly #locale: string
  readonly #dateFormats = new Map<string, Intl.DateTimeFormat>()

  constructor({ language, locale, direction, phrases }: Phrasebook, wanted: string[]) {
    this.tag = language
    this.direction = direction
    this.phrases = phrases
    // A page that says only `en` leaves it to the reader's region how a date is written.
    this.#locale = wanted.find((tag) => tag.startsWith(`${language}-`)) ?? locale
  }

  /** A phrase in which somebody's own words cannot turn the direction of ours. */
  sentence(name: PhraseName, values: Record<string, string>): (string | TemplateResult)[] {
    return this.phrases[name]
      .split(/\{(\w+)\}/)
      .map((piece, at) => (at % 2 === 0 ? piece : html`<bdi>${values[piece]}</bdi>`))
  }

  number(value: number): string {
    return value.toLocaleString(this.#locale)
  }

  size(bytes: number): string {
    return formatSize(bytes, this.#locale)
  }

  list(names: string[]): string {
    return new Intl.ListFormat(this.#locale).format(names.map((name) => `\u2068${name}\u2069`))
  }

  /** As short as is clear. `brief` leaves the hour out of any day but today. */
  time(iso: string, brief = false): TemplateResult {
    const [date, now] = [new Date(iso), new Date()]
    const isToday = date.toDateString() === now.toDateString()
    const isOld = now.getTime() - date.getTime() > 300 * DAY_MS
    const shown = this.#format(date, {
      ...(!isToday && { day: 'numeric', month: 'short' }),
      ...(isOld && { year: 'numeric' }),
      ...((isToday || !brief) && { hour: 'numeric', minute: '2-digit' }),
    })
    const whole = this.#format(date, { dateStyle: 'full', timeStyle: 'short' })
    return html`<time datetime=${iso} title=${whole}>${shown}</time>`
  }

  /** A formatter is slow to make. */
  #format(date: Date, options: Intl.DateTimeFormatOptions): string {
    const key = Object.keys(options).join()
    const format = this.#dateFormats.get(key) ?? new Intl.DateTimeFormat(this.#locale, options)
    this.#dateFormats.set(key, format)
    return format.format(date)
  }
}

/** The language of the page around the element, and then those of the browser. */
export function wantedLanguages(element: Element): string[] {
  return [pageLanguage(element), ...navigator.languages].flatMap((tag) => {
    try {
      return Intl.getCanonicalLocales(tag.replaceAll('_', '-'))
    } catch {
      return []
    }
  })
}

function pageLanguage(element: Element): string {
  const root = element.getRootNode()
  const nearest = element.closest('[lang]')?.getAttribute('lang')
  return nearest ?? (root instanceof ShadowRoot ? pageLanguage(root.host) : '')
}

const loaded = new Map<string, Promise<Language>>()

export function loadLanguage(serviceUrl: string, wanted: string[]): Promise<Language> {
  const url = `${serviceUrl}${PHRASES_PATH}?lang=${wanted.join()}`
  const language =
    loaded.get(url) ?? fetchJson<Phrasebook>(url).then((book) => new Language(book, wanted))
  loaded.set(url, language)
  language.catch(() => loaded.delete(url))
  return language
}
