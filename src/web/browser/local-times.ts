import { findAll } from './dom.ts'

export function showLocalTimes(root: ParentNode): void {
  for (const element of findAll<HTMLTimeElement>('time', root)) {
    const time = new Date(element.dateTime)
    element.textContent = time.toLocaleString([], {
      year: time.getFullYear() === new Date().getFullYear() ? undefined : 'numeric',
      month: 'short',
      day: 'numeric',
      hour: 'numeric',
      minute: '2-digit',
    })
    element.title = time.toLocaleString([], { dateStyle: 'full', timeStyle: 'long' })
    element.dir = 'auto'
  }
}
