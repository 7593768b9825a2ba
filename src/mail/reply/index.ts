import { WORDING } from '../template.ts'
import { cutDeviceLines } from './device-lines.ts'
import { cutHistory } from './history.ts'
import { htmlToText, QUOTE_CONTAINER } from './html-to-text.ts'
import type { Known } from './known.ts'
import { lowerWords } from './languages.ts'
import { joinLines, splitLines } from './lines.ts'
import { cutNotice } from './notice.ts'
import { separateFrame } from './notice-frame.ts'
import { cutUnansweredQuotes } from './quotes.ts'

export type { Known }

export interface Body {
  text?: string
  html?: string
  /** Outlook's forwards look just like its replies, except here. */
  subject?: string
}

const FORWARD_PREFIXES = new Set(lowerWords('forwardPrefix'))

/** What the writer added, as trimmed text with LF line ends: '' if nothing. When unsure, it keeps. */
export function extractReply(body: Body, known?: Known): string {
  const text = plainBody(body)
  if (isForward(body.subject) && !text.includes(WORDING.marker)) return text
  const fromText = trimQuotes(text, known)
  // Some clients mark where a quote ends in their HTML alone.
  if (fromText.hadUnmarkedQuote && body.text && body.html && marksQuotes(body.html)) {
    const fromHtml = trimQuotes(htmlToText(body.html), known)
    if (!fromHtml.hadUnmarkedQuote && fromHtml.reply) return fromHtml.reply
  }
  return fromText.reply
}

/** The whole body as trimmed text with LF line ends, made from the HTML if need be. */
export function plainBody({ text = '', html }: Body): string {
  const plain = (text.includes('\r') ? text.replace(/\r{1,2}\n|\r/g, '\n') : text).trim()
  return (html && isPlaceholder(plain) && htmlToText(html).trim()) || plain
}

function trimQuotes(body: string, known?: Known): { reply: string; hadUnmarkedQuote: boolean } {
  const mayHoldNotice = known !== undefined || body.includes(WORDING.marker)
  const lines = splitLines(mayHoldNotice ? separateFrame(body) : body)
  const notice = mayHoldNotice ? cutNotice(lines, known) : undefined
  const { attributed, cutToEnd } = cutHistory(lines, notice, known)
  cutDeviceLines(lines)
  cutUnansweredQuotes(lines, attributed, known?.sent)
  const isNoticeUnmarked = notice !== undefined && lines[notice.end - 1]?.depth === 0
  return { reply: joinLines(lines), hadUnmarkedQuote: cutToEnd || isNoticeUnmarked }
}

/** Empty, or a note such as "This message needs a reader that shows HTML". */
const isPlaceholder = (text: string): boolean =>
  text === '' ||
  (text.length < 200 &&
    /\bhtml\b/i.test(text) &&
    /view|support|display|client|reader|format/i.test(text))

const marksQuotes = (html: string): boolean =>
  /<blockquote/i.test(html) || QUOTE_CONTAINER.test(html)

function isForward(subject = ''): boolean {
  const prefix = /^\[?([^:：]{1,12})[:：]/.exec(subject)?.[1]
  return prefix !== undefined && FORWARD_PREFIXES.has(prefix.trim().toLowerCase())
}
