import { findAll } from './dom.ts'

/** The page's language, in the browser's own variety of it if the page names none. */
function pageLocale(): string {
  const { lang } = document.documentElement
  return navigator.languages.find((tag) => tag.startsWith(`${lang}-`)) ?? lang
}

export function showLocalTimes(root: ParentNode): void {
  const locale = pageLocale()
  for (const element of findAll<HTMLTimeElement>('time', root)) {
    const time = new Date(element.dateTime)
    element.textContent = time.toLocaleString(locale, {
      year: time.getFullYear() === new Date().getFullYear() ? undefined : 'numeric',
      month: 'short',
      day: 'numeric',
      hour: 'numeric',
      minute: '2-digit',
    })
    element.title = time.toLocaleString(locale, { dateStyle: 'full', timeStyle: 'long' })
    element.dir = 'auto'
  }
}
