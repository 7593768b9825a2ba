import { en } from '../../languages/en.ts'
import type { MailFile } from '../types.ts'
import { CHARACTERS, ESCAPES, LINE_BREAKS } from './disguises.ts'
import { linkEnd, linkStart, wrappedEnd } from './enclosing-link.ts'
import { fileKind } from './file-kinds.ts'
import {
  findCutLinks,
  findKeys,
  findPersonalAddresses,
  followsOurPath,
  locateTokens,
  type Own,
} from './secret-shapes.ts'
import { type Replacement, replacedBy, replaceSpans, type Span } from './spans.ts'
import { lowerCased, rewrite, type View, viewOf } from './view.ts'

export type { Own }

const REMOVED = { address: en.masks.ownAddress, link: en.masks.ownLink }

/** A token, the shortest secret. */
const MIN_LENGTH = 20
/** A scanner's link inside a base64 part of an attached mail. */
const MAX_BASE64_DEPTH = 2

/** Takes out whatever would let a reader post or read as somebody else. */
export const removeSecrets = (text: string, own: Own): string =>
  replaceSpans(text, findSecrets(text, own, 0))

const PIECE_BYTES = 256 * 1024
const OVERLAP_BYTES = 4096

/** Whether an attached mail or text file holds one. Other files are not looked into. */
export function holdsSecrets(file: MailFile, own: Own): boolean {
  if (!fileKind(file)) return false
  for (let at = 0; at < file.content.length; at += PIECE_BYTES) {
    const piece = file.content.subarray(at, at + PIECE_BYTES + OVERLAP_BYTES)
    // Without its zero bytes, the UTF-16 of Outlook's files reads as ASCII.
    const text = new TextDecoder().decode(piece).replace(/[\0\uFFFD]+/g, '')
    const readings = new Set([text, fromQuotedPrintable(text)])
    if ([...readings].some((reading) => findSecrets(reading, own, 0).length > 0)) return true
  }
  return false
}

const fromQuotedPrintable = (text: string): string =>
  text
    .replace(/=\r?\n/g, '')
    .replace(/=([\dA-F]{2})/g, (_, hex) => String.fromCharCode(Number.parseInt(hex, 16)))

function findSecrets(text: string, own: Own, depth: number): Replacement[] {
  if (text.length < MIN_LENGTH) return []
  const plain = rewrite(viewOf(text), CHARACTERS)
  const joined = rewrite(plain, LINE_BREAKS)
  const lowered = lowerCased(joined)
  const host = own.publicUrl.toLowerCase().replace(/^https?:\/\//, '')
  // Unescaping can spoil a secret that only seems to begin with an escape, so both are searched.
  const written = [...new Set([lowered, rewrite(lowered, ESCAPES)])].flatMap((view) => [
    ...replacedBy(REMOVED.link, locateLinks(text, view, host)),
    ...replacedBy(REMOVED.address, locateAddresses(text, view, own)),
  ])
  const cut = findCutLinks(plain.text.toLowerCase(), host).map(plain.locate)
  const encoded = depth < MAX_BASE64_DEPTH ? locateEncoded(text, joined, own, depth) : []
  return [...written, ...replacedBy(REMOVED.link, [...cut, ...encoded])]
}

/** `REPLY_PREFIX`, or the number that begins a message id. */
const PREFIX = /(?:[a-z\d][a-z\d+._=-]{0,21}[+_=-]|\d{1,6}\.)$/i

function locateAddresses(text: string, view: View, { mailDomain, tokens }: Own): Span[] {
  const whole = findPersonalAddresses(view.text, mailDomain).map((span) => {
    const { start, end } = view.locate(span)
    const prefix = PREFIX.exec(text.slice(Math.max(0, start - 23), start))?.[0] ?? ''
    return { start: start - prefix.length, end }
  })
  return [...whole, ...locateTokens(view, tokens)]
}

function locateLinks(text: string, view: View, host: string): Span[] {
  return widen(findKeys(view.text), view, (key, floor) => {
    const { start, end } = view.locate(key)
    if (!followsOurPath(view.text, key.start)) return { start, end }
    const hostAt = key.start - `${host}/c/`.length
    const isOurHost = hostAt >= 0 && view.text.startsWith(host, hostAt)
    const bareStart = isOurHost ? view.locate({ start: hostAt, end: key.end }).start : start
    const hasLead =
      !isOurHost || /(?:\/\/|__|=)$/.test(view.text.slice(Math.max(0, hostAt - 2), hostAt))
    const goesOn = /[/?#&%_]/.test(text.charAt(end))
    return {
      start: (hasLead ? linkStart(text, view, key.start, floor) : undefined) ?? bareStart,
      end: goesOn ? linkEnd(text, end) : wrappedEnd(text, end),
    }
  })
}

/**
 * Widens each find to its link. One inside the last link is passed over, which keeps this linear.
 */
function widen(finds: Span[], view: View, toLink: (find: Span, floor: number) => Span): Span[] {
  const links: Span[] = []
  let floor = 0
  for (const find of finds) {
    if (view.locate(find).end > (links.at(-1)?.end ?? 0)) links.push(toLink(find, floor))
    floor = find.end
  }
  return links
}

const BASE64_RUN = /[\w+/-]{28,}/g
const READABLE = /[\t\n\r -~]{20}/
const bytewise = new TextDecoder('latin1')

/** Secrets inside base64. A run may begin with other text, so each of four alignments is tried. */
function locateEncoded(text: string, view: View, own: Own, depth: number): Span[] {
  const finds = [...view.text.matchAll(BASE64_RUN)].flatMap(({ 0: run, index }) => {
    if (!/[a-z]/.test(run) || !/[A-Z]/.test(run)) return []
    const standard = run.replaceAll('-', '+').replaceAll('_', '/')
    return [0, 1, 2, 3].flatMap((skip) => {
      const digits = standard.slice(skip, (run.length - skip) % 4 === 1 ? -1 : undefined)
      const decoded = bytewise.decode(Uint8Array.fromBase64(digits))
      if (!READABLE.test(decoded)) return []
      return findSecrets(decoded.replace(/\P{ASCII}/gu, '\0'), own, depth + 1).map((found) => ({
        start: index + skip + Math.floor((found.start * 4) / 3),
        end: index + skip + Math.ceil((found.end * 4) / 3),
      }))
    })
  })
  finds.sort((a, b) => a.start - b.start)
  return widen(finds, view, (find, floor) => {
    const { start, end } = view.locate(find)
    return { start: linkStart(text, view, find.start, floor) ?? start, end: linkEnd(text, end) }
  })
}
