// What a mail server's refusal means, whether it came as an SMTP answer, in a bounce mail or in a
// provider's event.

/**
 * - `address`: nobody is there, and nobody will be. The only cause that suppresses.
 * - `setup`: the server wants a login from us, or will not relay for our sender.
 * - `pace`: too much mail, too quickly.
 * - `other`: the mailbox's state, this mail's size or content, or the server's policy.
 */
export type Cause = 'address' | 'setup' | 'pace' | 'other'

/** `delayed` is not final. `failed` ends this mail. `bounced` also suppresses the address. */
export type RefusalStatus = 'delayed' | 'failed' | 'bounced'

/** By RFC 3463's enhanced status code. The first match counts, and any other code is `other`. */
const ENHANCED_CODES: [RegExp, Cause | 'vague'][] = [
  // No such mailbox or domain, bad syntax, moved, no mail server, disabled, or no route.
  [/^5\.(1\.(1|2|3|6|10)|2\.1|4\.4)$/, 'address'],
  // Servers use these for anything, so the words beside them decide.
  [/^5\.(0\.\d+|1\.0|2\.0|3\.0|4\.[01]|5\.\d)$/, 'vague'],
  // A bad sender's address, bad credentials, or a login that needs encryption or another method.
  [/^5\.(1\.[78]|7\.(8|9|10|11|14))$/, 'setup'],
]

/** By RFC 5321's and RFC 4954's reply code, where there is no telling enhanced code. */
const BASIC_CODES: [RegExp, Cause][] = [
  [/^53[0458]$/, 'setup'],
  [/^552$/, 'other'],
]

/** Each row is a regular expression, for lower-cased text. */
export const CAUSE_WORDS: Record<Cause, string[]> = {
  address: [
    '(?:user|recipient|mailbox|address|account|host|domain)(?: name| address)? (?:is |was )?(?:unknown|not found|invalid|not known)',
    '(?:unknown|invalid|bad|illegal|non-?existent|unrouteable|unroutable) (?:e-?mail |local |destination |final delivery )?(?:user|recipient|mailbox|address|account|alias|host|domain)',
    'no such (?:local )?(?:user|recipient|mailbox|address|account|person|domain|host)|no mailbox here',
    "(?:user|recipient|mailbox|address|account|domain)\\b.{0,80}(?:does not|doesn't|doesn’t|no longer) exists?",
    "(?:address|domain)\\b.{0,80}(?:couldn't|couldn’t|could not) be found|wasn't found at",
    "(?:mailbox|account)\\b.{0,40}(?:disabled|deactivated|discontinued|closed)|doesn't have an? \\S+ account",
    'not listed in (?:domino|public name)|name is not recognized|not a valid (?:user|mailbox)|recip(?:ient)?notfound',
    'nxdomain|null mx|5\\.4\\.1 recipient address rejected: access denied',
    '(?:empfänger|benutzer) (?:ist )?unbekannt|(?:utilisateur|destinataire) inconnu|usuario desconocido',
    '(?:宛先|ユーザー?|アドレス).{0,12}(?:不明|存在しません|見つかりません)|用户不存在|пользователь не найден',
  ],
  setup: [
    'relay(?:ing)? (?:access )?(?:denied|not)|unable to relay|authentication (?:is )?required|must issue a starttls',
    'sender (?:address |domain )?(?:rejected|verif|unknown|not|invalid)|(?:domain of|invalid|unknown) sender',
    'mail from:.{0,80}\\n.{0,20}\\b5\\d\\d|address is not verified|verified sender identity',
    '(?:client host|helo command) rejected|7\\.1 \\S+ recipient address rejected: access denied',
    'daily (?:user )?(?:message|sending) (?:quota|limit)',
  ],
  pace: [
    'at a rate|rate limit|sending rate|throttl|too many (?:messages|mails?|connections|requests)|too much mail|concurrent connections|submission rate',
  ],
  other: [
    'quota|(?:mail|in)(?:box|folder) (?:is )?full|(?:insufficient|out of) (?:disk |system )?(?:storage|space)',
    'too (?:large|big|many)|size limit|size exceed|temporar|try (?:again )?later',
    'spam|virus|policy|black ?list|block ?list|blocked|reputation|dmarc|\\bspf\\b',
    '一杯|容量',
  ],
}

const ENHANCED_CODE = /(?<![\d.])[45]\.[0-7]\.\d{1,3}(?!\.?\d)/g
const BASIC_CODE = /(?:^|[:;<([] ?|said |error )([45][0-5]\d)(?:[ :-]|$)/m
/** RFC 5321's words for 550, which some servers use for a dead address and some for any refusal. */
const UNAVAILABLE = /mailbox (?:is )?unavailable/

const patterns: Partial<Record<Cause, RegExp>> = {}

function hasWordsOf(cause: Cause, text: string): boolean {
  patterns[cause] ??= new RegExp(CAUSE_WORDS[cause].join('|'), 'u')
  return patterns[cause].test(text)
}

/** A cause that leaves the address in the clear, if the words name one. */
const innocentCause = (text: string): Cause | undefined =>
  (['setup', 'pace', 'other'] as const).find((cause) => hasWordsOf(cause, text))

const causeOfCode = (code: string): Cause | 'vague' =>
  ENHANCED_CODES.find(([codes]) => codes.test(code))?.[1] ?? 'other'

/** An address or a link may hold any word. */
const wordsOf = (answer: string): string =>
  answer
    .toLowerCase()
    .replace(/[^\s@]{1,64}@\S+/g, 'address')
    .replace(/https?:\S+/g, '')

/**
 * Why a server refused, if it can be told. `answer` is its reply or a whole bounce notice, and
 * `status` an enhanced code that was given apart from it. In doubt the cause is not `address`: a
 * wrong yes stops a person's mail, and a wrong no costs one more bounce.
 */
export function refusalCause(answer: string, status = ''): Cause | undefined {
  const text = wordsOf(answer)
  if (status.startsWith('4')) {
    // Gmail reports a domain that does not exist under a code for temporary errors.
    const isDeadDomain = /nxdomain|null mx/.test(text) && !/sender/.test(text)
    return isDeadDomain ? 'address' : (innocentCause(text) ?? 'other')
  }
  const codes = `${text} ${status}`.match(ENHANCED_CODE) ?? []
  const code = codes.find((found) => causeOfCode(found) !== 'vague')
  if (code) {
    // Long notices list every possible cause as advice, so a clear code heeds only its own lines.
    const at = Math.max(0, text.indexOf(code))
    const nearby = text.slice(text.lastIndexOf('\n', at) + 1, at + 200)
    const cause = causeOfCode(code)
    if (cause === 'setup') return cause
    return innocentCause(nearby) ?? (cause === 'address' ? cause : 'other')
  }
  const basic = BASIC_CODE.exec(text)?.[1] ?? ''
  const byCode = BASIC_CODES.find(([codes]) => codes.test(basic))?.[1]
  if (byCode === 'setup') return byCode
  const blamesAddress = hasWordsOf('address', text.replace(/\s+/g, ' '))
  return innocentCause(text) ?? (blamesAddress ? 'address' : byCode)
}

/** What a server's own reply to us means for the mail. Only a 5xx reply is final. */
export function statusOfReply(reply: string): RefusalStatus {
  if (!/^\s*5/.test(reply)) return 'delayed'
  return refusalCause(reply) === 'address' ? 'bounced' : 'failed'
}

/** The first reply code or enhanced code in a text. */
function firstCode(text: string): string | undefined {
  return BASIC_CODE.exec(text)?.[1] ?? text.match(ENHANCED_CODE)?.[0]
}

/** Whether a provider's account of a refusal quotes a reply that asks for another try. */
export const quotesTemporaryReply = (account: string): boolean =>
  firstCode(wordsOf(account))?.startsWith('4') ?? false

/**
 * What it means that a provider has given up on a mail. `isHard` is its own view that the address
 * is dead. Some say so of every 5xx reply, so that view counts only where the refusing server's
 * reply is missing.
 */
export function statusOfBounce(
  answer = '',
  { isHard = false, status = '' }: { isHard?: boolean; status?: string } = {},
): Exclude<RefusalStatus, 'delayed'> {
  const text = wordsOf(answer)
  const code = firstCode(text) ?? firstCode(status)
  if (!code) {
    // A provider's own prose goes on to give advice, which speaks of spam and reputation.
    return isHard && !innocentCause(text.split('. ', 1)[0] ?? '') ? 'bounced' : 'failed'
  }
  const cause = refusalCause(answer, code.startsWith('4') ? code : status)
  const isDead = cause ? cause === 'address' : isHard && UNAVAILABLE.test(text)
  return isDead ? 'bounced' : 'failed'
}
