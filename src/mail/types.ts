export interface MailFile {
  /** The real name, decoded. Never empty. */
  filename: string
  /** Lower case, without parameters. */
  contentType: string
  content: Uint8Array
  /** What a `cid:` URL in a received mail's HTML calls it. Without angle brackets. */
  contentId?: string
  /**
   * A received part that is marked `inline`, or has a Content-ID and is not marked `attachment`.
   */
  isInline?: boolean
}

export interface Header {
  /** Lower case. */
  name: string
  /** Unfolded, with encoded words left as they are. */
  value: string
}

/** A received mail, decoded. */
export interface ParsedMail {
  /** From the top down. */
  headers: Header[]
  /** The lower-cased From address. Absent unless the mail names exactly one author. */
  from?: string
  subject: string
  /** Without angle brackets, as are `references`. */
  messageId?: string
  /** Every id in References, then in In-Reply-To. */
  references: string[]
  /** The plain body, with LF line ends and format=flowed undone. Absent in HTML-only mail. */
  text?: string
  html?: string
  /** Inline and attached parts, delivery reports and attached mails included. */
  files: MailFile[]
  /** Why the body could not be read, as a sentence: it is encrypted, say, or nested too deeply. */
  unreadable?: string
  /** The body was too long to be read to its end. */
  overlong?: true
  /** There only if the mail holds uuencoded data. `unpackMail` calls it to read the body again. */
  withUudecoding?: () => Promise<ParsedMail>
}

/** What a receiving server or a provider found out about a mail's origin. */
export interface AuthResults {
  spf?: { result: string; domain: string }
  dkim?: { result: string; domain: string }[]
  dmarc?: { result: string; domain?: string }
}

/** Whether the From address can be believed. */
export interface Verdict {
  result: 'pass' | 'fail' | 'unknown'
  /** How it was reached, as a short sentence without any address. */
  detail: string
  /** DNS could not be asked, so a later check may pass. */
  temporary?: true
}

export type Privacy = 'masked' | 'strict' | 'open'

export interface Mailbox {
  name: string
  email: string
}

/** One mail to one recipient. */
export interface OutgoingMail {
  from: Mailbox
  to: string
  replyTo: Mailbox
  subject: string
  text: string
  html: string
  /** Milliseconds. The same on every try. */
  date: number
  /** ASCII only: Message-ID, threading, unsubscribe and `X-` headers. */
  headers: Record<string, string>
  files: MailFile[]
}

/** The parts of a mail that depend on its kind. */
export type MailContent = Omit<OutgoingMail, 'to' | 'replyTo' | 'date'>
