/** A message of the conversation, as the writer of a reply was shown it. */
export interface Sent {
  message: string
  /** Each mail that could have brought it: the message within our frame. None for their own. */
  mails: string[]
}

/** What this service knows about its own mail, and a general parser does not. */
export interface Known {
  mailDomain: string
  publicUrl: string
  appName: string
  subject?: string | undefined
  /** The likeliest to be quoted comes first. */
  sent: Sent[]
  /** The answered message is surely among them, so a quote that differs from it was edited. */
  hasAnswered?: boolean | undefined
  /** The answered mail held a message that has been deleted since, whose lines look like edits. */
  hasGap?: boolean | undefined
  /** Texts that must not be kept wherever they are quoted, not even above an answer. */
  withheld?: string[] | undefined
}

/** Whether text shows one of our reply addresses, or the name that our mail comes from. */
export function namesUs(text: string, known: Known | undefined): boolean {
  if (!known) return false
  const lower = text.toLowerCase()
  if (lower.includes(` via ${known.appName.toLowerCase()}`)) return true
  const at = lower.indexOf(`@${known.mailDomain.toLowerCase()}`)
  return at >= 20 && /^[a-z2-7]{20}$/.test(lower.slice(at - 20, at))
}
