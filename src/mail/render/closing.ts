import { FENCE } from './blocks.ts'

// Finds the signature and the disclaimer that end a message. A wrong guess costs a click.

export interface Section {
  kind: 'body' | 'signature' | 'disclaimer'
  lines: string[]
}

const SIGNATURE_LINES = 15
const SIGNATURE_WIDTH = 120
const DISCLAIMER_LENGTH = 100

const SIGN_OFF =
  /^(?:(?:(?:with )?(?:best|kind|kindest|warm|many) )?(?:regards|wishes|thanks)|best|cheers|thank you|sincerely|yours \p{L}+|(?:mit )?(?:freundlichen?|viele|beste|liebe) gr(?:ü|ue)(?:ß|ss)en?|gruß|(?:bien )?cordialement|(?:un )?saludos?(?: cordiales)?|atentamente|atenciosamente|cumprimentos|(?:cordiali|distinti) saluti|met vriendelijke groet(?:en)?|med (?:vänliga hälsningar|venlig hilsen|vennlig hilsen)|pozdrawiam|с уважением)[,.!]?$/iu
/** A number, an address or a link, or what masking leaves of one in any language. */
const CONTACT = /\d[\d ()./-]{6}\d|\w@\w|www\.|https?:\/\/|\[[\p{L}\p{M} -]{4,40}\]/u
const POSTSCRIPT = /^p\.? ?p?\.? ?s\b/i
const QUOTE_OR_QUESTION = /^>|[?？؟]$/
const RULE = /^[-_=*]{3,}$/

/** A disclaimer has all three: it speaks of the mail, of secrecy, and of the wrong reader. */
const DISCLAIMER_CUES = [
  /\b(?:e-?mails?|messages?|communication|transmission|nachricht|courriel|mensaje|correo|mensagem|messaggio|bericht|wiadomość)|сообщени|メール|邮件/i,
  /confiden[tcz]|privileged|vertraulich|riservat|vertrouwelijk|poufn|конфиденциальн|機密|保密/i,
  /intended (?:recipient|solely|only|for)|addressee|in error|by mistake|adressat|empfänger|irrtümlich|destinat[aá]|par erreur|por error|geadresseerde|adresat|адресат|誤って|收件人/i,
]
/** What follows a disclaimer in paragraphs of its own. */
const SMALL_PRINT =
  /virus|viren|liabilit|prohibited|unauthori[sz]ed|registered (?:in|office)|before printing|nicht gestattet|interdit|prohibid/i

/** The lines in their order, in sections. The first is always a body. */
export function splitClosing(lines: string[]): Section[] {
  const disclaimer = disclaimerStart(lines)
  const signed = lines.slice(0, disclaimer)
  const postscript = signed.findLastIndex((line) => POSTSCRIPT.test(line))
  const end = postscript > 0 ? postscript : disclaimer
  const signature = signatureStart(signed.slice(0, end))
  const sections: Section[] =
    signature === undefined
      ? [{ kind: 'body', lines: signed }]
      : [
          { kind: 'body', lines: signed.slice(0, signature) },
          { kind: 'signature', lines: signed.slice(signature, end) },
          { kind: 'body', lines: signed.slice(end) },
        ]
  sections.push({ kind: 'disclaimer', lines: lines.slice(disclaimer) })
  return sections.filter((section) => section.lines.some(Boolean))
}

/** The length of `lines` if there is none. A message is never all disclaimer. */
function disclaimerStart(lines: string[]): number {
  const first = lines.findIndex(Boolean)
  let start = lines.length
  let end = lines.length
  for (let at = end - 1; at > first; at--) {
    const line = lines[at] ?? ''
    if (line && !RULE.test(line)) continue
    const paragraph = lines.slice(at + 1, end).join(' ')
    if (isDisclaimer(paragraph)) start = at
    else if (paragraph && !SMALL_PRINT.test(paragraph)) break
    else if (start === at + 1) start = at
    end = at
  }
  return start
}

const isDisclaimer = (paragraph: string): boolean =>
  paragraph.length >= DISCLAIMER_LENGTH &&
  !QUOTE_OR_QUESTION.test(paragraph) &&
  DISCLAIMER_CUES.every((cue) => cue.test(paragraph))

/** At the "--" line, or else at the contact details under a sign-off and a name. */
function signatureStart(lines: string[]): number | undefined {
  const first = lines.findIndex(Boolean)
  /** The lines with text below the one in hand, from the top. */
  const below: number[] = []
  let underName: number | undefined
  for (let at = lines.length - 1; at > first && below.length <= SIGNATURE_LINES; at--) {
    const line = lines[at] ?? ''
    if (line === '--' && below.length > 0) return at
    if (line.length > SIGNATURE_WIDTH || QUOTE_OR_QUESTION.test(line) || FENCE.test(line)) break
    if (SIGN_OFF.test(line) && areDetails(below.slice(1).map((each) => lines[each] ?? ''))) {
      underName ??= below[1]
    }
    if (line) below.unshift(at)
  }
  return underName
}

const areDetails = (lines: string[]): boolean =>
  lines.length >= 2 &&
  lines.some((line) => CONTACT.test(line)) &&
  !lines.some((line) => /[.!]$/.test(line) && line.split(' ').length > 5)
