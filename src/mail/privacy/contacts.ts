import { findAnyAddresses, findLinks } from './links.ts'
import { findPhones } from './phones.ts'
import type { Span } from './spans.ts'

export interface Contacts {
  addresses: Span[]
  links: Span[]
  phones: Span[]
}

/** What only `strict` hides. `stem` is the start of `text` in which links and numbers count. */
export const findContacts = (text: string, stem: string): Contacts => ({
  addresses: findAnyAddresses(text),
  links: findLinks(stem),
  phones: findPhones(stem),
})
