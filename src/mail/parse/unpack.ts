import type { MailFile, ParsedMail } from '../types.ts'
import { hasAt } from './bytes.ts'

const TNEF_SIGNATURE = [0x78, 0x9f, 0x3e, 0x22]

/** Gateways rename and relabel winmail.dat, so only its content tells. */
const isTnef = ({ content }: MailFile): boolean => hasAt(content, 0, TNEF_SIGNATURE)

const isCalendar = ({ contentType }: MailFile): boolean =>
  /^(text\/calendar|application\/ics)$/.test(contentType)

/**
 * Brings out the words and files that a mail holds in a wrapping: uuencode, winmail.dat or a
 * calendar answer. Never throws, and gives the same mail back if it has none.
 *
 * This is not part of `parseMail`, because stored fingerprints are made from what that gives.
 */
export async function unpackMail(parsed: ParsedMail): Promise<ParsedMail> {
  if (parsed.unreadable) return parsed
  let mail = (await parsed.withUudecoding?.()) ?? parsed
  if (mail.files.some(isTnef)) {
    const { unpackWinmail } = await import('./winmail.ts')
    mail = unpackWinmail(mail, isTnef)
  }
  const calendar = mail.files.find(isCalendar)
  if (!calendar) return mail
  const { withCalendarAnswer } = await import('./calendar.ts')
  return withCalendarAnswer(mail, calendar.content)
}
