import type { Privacy } from '../types.ts'
import { findKnownAddresses } from './known-addresses.ts'
import { findAnyAddresses, findLinks } from './links.ts'
import { findPhones } from './phones.ts'
import {
  inWindows,
  type Replacement,
  replacedBy,
  replaceInPieces,
  replaceSpans,
  type Span,
} from './spans.ts'

export interface MaskRules {
  privacy: Privacy
  /** The other participants' lower-cased addresses and aliases. */
  addresses: string[]
  /** The reader's own, which stay as written even under `strict`. */
  own?: string[]
}

export const HIDDEN = {
  address: '[address hidden]',
  link: '[link hidden]',
  phone: '[phone hidden]',
}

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

/** Like `maskText`, but an extension is not taken for the end of a link or number. */
export function maskFilename(name: string, rules: MaskRules): string {
  if (rules.privacy === 'open') return name
  return replaceSpans(name, findHidden(name, name.replace(/\.[a-z\d]{1,8}$/i, ''), rules))
}

/** Replaces these addresses, in every form that masking knows. */
export function hideAddresses(text: string, addresses: string[], replacement: string): string {
  const spans = inWindows(text, (piece) => findKnownAddresses(piece, addresses))
  return replaceSpans(text, replacedBy(replacement, spans))
}

/** `stem` is the start of `text` in which links and numbers are looked for. */
function findHidden(text: string, stem: string, rules: MaskRules): Replacement[] {
  const { privacy, addresses, own = [] } = rules
  const found = replacedBy(HIDDEN.address, findKnownAddresses(text, addresses))
  const all = privacy === 'strict' ? found.concat(findContacts(text, stem)) : found
  return all.length > 0 && own.length > 0 ? outside(all, findOwn(text, own, addresses)) : all
}

const findContacts = (text: string, stem: string): Replacement[] => [
  ...replacedBy(HIDDEN.address, findAnyAddresses(text)),
  ...replacedBy(HIDDEN.link, findLinks(stem)),
  ...replacedBy(HIDDEN.phone, findPhones(stem)),
]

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
