import { plainBody } from '../reply/index.ts'
import type { MailFile, ParsedMail } from '../types.ts'
import type { Prose } from './prose.ts'
import { readTnef } from './tnef/index.ts'

/** Outlook writes one. Each more could cost as much again to read, so the rest stay packed. */
const MAX_UNPACKED = 4
/** Two renderings of one body differ a little, in links and list marks. */
const SAME_WORDS = 0.9

/** Replaces each winmail.dat by its files and words. One that is not read whole stays as well. */
export function unpackWinmail(mail: ParsedMail, isTnef: (file: MailFile) => boolean): ParsedMail {
  let unpacked = mail
  for (const packed of mail.files.filter(isTnef).slice(0, MAX_UNPACKED)) {
    const { files, isWhole, ...prose } = readTnef(packed.content)
    // Under this type it is withheld like any attached mail, whatever it was called.
    const remains = isWhole ? [] : [{ ...packed, contentType: 'application/ms-tnef' }]
    unpacked = {
      ...unpacked,
      ...mergeBodies(unpacked, prose),
      files: unpacked.files.flatMap((file) => (file === packed ? [...files, ...remains] : file)),
    }
  }
  return unpacked
}

/**
 * The mail's own text is usually a copy of the packed body, but may be empty or a gateway's note.
 */
function mergeBodies(own: Prose, packed: Prose): Prose {
  const [ownText, packedText] = [plainBody(own), plainBody(packed)]
  const [ownWords, packedWords] = [wordsOf(ownText), wordsOf(packedText)]
  if (packedWords.size === 0) return {}
  if (packedWords.isSubsetOf(ownWords)) return { html: own.html ?? packed.html }
  if (ownWords.isSubsetOf(packedWords)) return { text: packed.text, html: packed.html }
  const shared = packedWords.intersection(ownWords).size
  if (shared >= packedWords.size * SAME_WORDS) return { html: own.html ?? packed.html }
  return { text: `${packedText}\n\n${ownText}`, html: undefined }
}

const wordsOf = (text: string): Set<string> => new Set(text.match(/[\p{L}\p{N}\p{So}]+/gu))
