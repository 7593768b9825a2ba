import { lowerWords } from './languages.ts'

const FORWARD_PREFIXES = new Set(lowerWords('forwardPrefix'))
const REPLY_PREFIX =
  /^(?:re|aw|antw|antwort|sv|vs|r|rif|res|odp|ynt|vá|ang|atb|απ|σχετ|отв|ответ|відп|回复|回覆|答复|返信|답장|회신|رد|תשובה|השב|ตอบกลับ|ext|external|extern)$/
/** A gateway's tag, such as "[EXTERNAL]", or a word and a colon. */
const PREFIX =
  /^\s*(?:\[[^[\]:]{1,40}\]:?|\*{2,5}[^*]{1,20}\*{2,5}|\[?([^:：[\]]{1,12}?)(?:\[\d+\]|\(\d+\))? ?[:：])\s*/

export interface Subject {
  /** What its first prefix makes it. */
  kind: 'reply' | 'forward' | undefined
  /** Without prefixes and tags. */
  words: string
}

export function readSubject(subject = ''): Subject {
  let kind: Subject['kind']
  let words = subject.slice(0, 2000)
  for (let found = PREFIX.exec(words); found; found = PREFIX.exec(words)) {
    const prefix = found[1]?.toLowerCase()
    if (prefix && FORWARD_PREFIXES.has(prefix)) kind ??= 'forward'
    else if (prefix && !REPLY_PREFIX.test(prefix)) break
    else if (prefix && !prefix.startsWith('ext')) kind ??= 'reply'
    words = words.slice(found[0].length)
  }
  return { kind, words: words.trim() }
}
