import { utf8 } from '../../lib/bytes.ts'
import { hasAt } from '../../mail/parse/bytes.ts'

const REPLACEMENT = utf8('\ufffd')

function hasReplacement(bytes: Uint8Array): boolean {
  for (let at = bytes.indexOf(0xef); at >= 0; at = bytes.indexOf(0xef, at + 1)) {
    if (hasAt(bytes, at, REPLACEMENT)) return true
  }
  return false
}

/**
 * The raw mail, unless the provider's parsed `text` is better. JSON cannot carry bytes that are not
 * UTF-8, so 8-bit mail in another charset may have lost letters in the one and not in the other.
 */
export function intactRaw(
  raw?: Uint8Array | null,
  text?: Uint8Array | null,
): Uint8Array | undefined {
  if (!raw?.length) return undefined
  return text?.length && hasReplacement(raw) && !hasReplacement(text) ? undefined : raw
}
