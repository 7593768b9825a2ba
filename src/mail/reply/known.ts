/** What this service knows about its own mail, and a general parser does not. */
export interface Known {
  mailDomain: string
  publicUrl: string
  appName: string
  /** The texts of the message being answered and of the latest few, masked or not. */
  sent: string[]
}

/** Whether text shows one of our reply addresses, or the name that our mail comes from. */
export function namesUs(text: string, known: Known | undefined): boolean {
  if (!known) return false
  const lower = text.toLowerCase()
  if (lower.includes(` via ${known.appName.toLowerCase()}`)) return true
  const at = lower.indexOf(`@${known.mailDomain.toLowerCase()}`)
  return at >= 20 && /^[a-z2-7]{20}$/.test(lower.slice(at - 20, at))
}
