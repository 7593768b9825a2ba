import { en } from '../../languages/en.ts'
import { shortFilename } from '../file-policy.ts'
import type { Privacy } from '../types.ts'
import type { Contacts } from './contacts.ts'
import { findKnownAddresses } from './known-addresses.ts'
import {
  inWindows,
  type Replacement,
  replacedBy,
  replaceInPieces,
  replaceSpans,
  type Span,
} from './spans.ts'

interface People {
  /** The other participants' lower-cased addresses and aliases. */
  addresses: string[]
  /** The reader's own, which stay as written even under `strict`. */
  own?: string[]
}

/** Those of `strict` come only from `loadRules`. */
export type MaskRules = People &
  (
    | { privacy: 'open' | 'masked' }
    | { privacy: 'strict'; findContacts: (text: string, stem: string) => Contacts }
  )

/** Makes rules ready for use. The tables of domains and phone numbers load only for `strict`. */
export async function loadRules({
  privacy,
  ...people
}: People & { privacy: Privacy }): Promise<MaskRules> {
  if (privacy !== 'strict') return { ...people, privacy }
  const { findContacts } = await import('./contacts.ts')
  return { ...people, privacy, findContacts }
}

export const HIDDEN = en.masks

/** A name, subject or text as a reader under these rules may see it. */
export function maskText(text: string, rules: MaskRules): string {
  if (rules.privacy === 'open') return text
  return replaceSpans(
    text,
    inWindows(text, (piece) => findHidden(piece, piece, rules)),
  )
}

/** Like `maskText`, for a text too long to hold whole. */
export const maskPieces = (pieces: Iterable<string>, rules: MaskRules): Iterable<string> =>
  rules.privacy === 'open'
    ? pieces
    : replaceInPieces(pieces, (text) => findHidden(text, text, rules))

/** A file's name as it is shown: masked, then shortened. An extension is no part of a link. */
export function maskFilename(name: string, rules: MaskRules): string {
  if (rules.privacy === 'open') return shortFilename(name)
  const stem = name.replace(/\.[a-z\d]{1,8}$/i, '')
  return shortFilename(replaceSpans(name, findHidden(name, stem, rules)))
}

/** Replaces these addresses, in every form that masking knows. */
export function hideAddresses(text: string, addresses: string[], replacement: string): string {
  const spans = inWindows(text, (piece) => findKnownAddresses(piece, addresses))
  return replaceSpans(text, replacedBy(replacement, spans))
}

/** `stem` is the start of `text` in which links and numbers are looked for. */
function findHidden(text: string, stem: string, rules: MaskRules): Replacement[] {
  const { addresses, own = [] } = rules
  const found = replacedBy(HIDDEN.address, findKnownAddresses(text, addresses))
  const all =
    rules.privacy === 'strict' ? found.concat(hideContacts(rules.findContacts(text, stem))) : found
  return all.length > 0 && own.length > 0 ? outside(all, findOwn(text, own, addresses)) : all
}

function hideContacts({ addresses, links, phones }: Contacts): Replacement[] {
  return [
    ...replacedBy(HIDDEN.address, addresses),
    ...replacedBy(HIDDEN.link, links),
    ...replacedBy(HIDDEN.phone, phones),
  ]
}

/**
 * Shown "jo[address hidden]" for her own address, joann@example.com would learn that the other
 * party is ann@example.com.
 */
function findOwn(text: string, own: string[], others: string[]): Span[] {
  return findKnownAddresses(text, own).filter(({ start, end }) => {
    const written = text.slice(start, end).toLowerCase()
    return own.includes(written) && !others.includes(written)
  })
}

function outside(replacements: Replacement[], kept: Span[]): Replacement[] {
  const endOfKept = new Map<number, number>()
  for (const { start, end } of kept) for (let at = start; at < end; at++) endOfKept.set(at, end)
  return replacements.filter(({ start, end }) => end > (endOfKept.get(start) ?? 0))
}
