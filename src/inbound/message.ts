import type { Config } from '../config/index.ts'
import type { NewMessage } from '../conversation/posting.ts'
import { formatBytes, LIMITS } from '../limits.ts'
import { readThreadIds } from '../mail/addresses.ts'
import { cutText } from '../mail/clean-text.ts'
import { firstReleaseText, mayQuoteFirstRelease } from '../mail/reply/first-release.ts'
import { type Reply, readReply, readWhole, type Sent } from '../mail/reply/index.ts'
import { readSubject } from '../mail/reply/subject.ts'
import type { MailFile, ParsedMail } from '../mail/types.ts'
import { notificationText } from '../outbound/notification.ts'
import { type Member, maySee, memberAt, members, type State } from '../store/conversations.ts'
import type { Quotable } from '../store/quotable.ts'
import type { MessageRow, ParticipantRow } from '../store/schema.ts'
import { Reader, type SeenMessage } from '../views/reader.ts'
import { sortPictures } from './pictures.ts'

const MAILS_COMPARED = 12
/** A mail that holds so much of a note's start quotes it. */
const OPENING_LETTERS = 24

/** What a mail gives to a message. */
export type Content = Pick<
  NewMessage,
  'subject' | 'text' | 'quoted' | 'truncated' | 'files' | 'omitted'
>

/** The conversation that a mail answers. */
export interface Answered {
  state: State
  /** Whose notification it would quote: the owner of the address, or else its author. */
  recipient: ParticipantRow | undefined
  quotable: Quotable[]
  /** Who will see the reply, if not everybody. */
  audience: number[] | null
}

/** The messages that a mail may answer. Where Message-ID was replaced, it is the next after our last. */
export function answeredNumbers(mail: ParsedMail, conversationId: string): number[] {
  const numbers = readThreadIds(mail.references).flatMap(({ id, number }) =>
    id === conversationId ? number : [],
  )
  const last = numbers.reduce((a, b) => Math.max(a, b), 0)
  return [last, last + 1]
}

/** What a mail says that is new. A first mail quotes nothing of ours, and may be only a subject. */
export async function readContent(
  config: Config,
  mail: ParsedMail,
  answered: Answered | undefined,
): Promise<Content> {
  if (!answered) return wholeContent(mail)
  const { state, recipient, audience } = answered
  // Somebody who is not a participant was mailed nothing, and may be shown no more than a stranger.
  const member = recipient && memberAt(state, recipient.position)
  const reader = await Reader.open(config, state, member ?? stranger(state))
  const quotable = answered.quotable.filter((row) => reader.sees(row))
  // A note may have been forwarded to a stranger. A participant is not compared with notes that
  // they may not see, since what came back would confirm a guess.
  const notes = (member ? quotable : answered.quotable).filter((row) => isNarrower(row, audience))
  const withheld = notes.map((row) => wordsAndFilesOf(reader, row))
  const subject = readSubject(mail.subject)
  const isRenamed = isNewSubject(subject.words, reader.subject, config)
  const reply = await readAnswer(config, mail, reader, quotable, withheld)
  // Under a subject of its own, an earlier mail was probably forwarded for what it shows.
  const pictures =
    isRenamed && subject.kind !== 'reply' && reply.quoted
      ? reply.pictures.map((picture) => ({ ...picture, isQuoted: false }))
      : reply.pictures
  const files = withoutFilesOf(notes, mail, reader, subject.kind === 'forward')
  const content = contentOf({ ...mail, files }, { ...reply, pictures }, quotable)
  return content.text || !isRenamed ? content : { ...content, text: subject.words }
}

/** All of a mail, with nothing taken for a quote. */
export function wholeContent(mail: ParsedMail): Content {
  const content = contentOf(mail, readWhole(mail), [])
  return content.text || content.files.length > 0 ? content : { ...content, text: mail.subject }
}

export const isEmpty = ({ text, quoted, files }: Content): boolean =>
  !text && !quoted && files.length === 0

/** Most replies quote one notification, so other messages and wordings are tried only if something is left. */
async function readAnswer(
  config: Config,
  mail: ParsedMail,
  reader: Reader,
  quotable: Quotable[],
  withheld: string[],
): Promise<Reply> {
  const { conversation } = reader.state
  const [named] = answeredNumbers(mail, conversation.id)
  const likelihood = ({ number, sender }: MessageRow): number =>
    sender === reader.member.position ? 0 : number === named ? Number.MAX_SAFE_INTEGER : number
  const messages = quotable.toSorted((a, b) => likelihood(b) - likelihood(a))
  const mailOf = ({ batches, number }: Quotable): string | number =>
    batches[reader.member.position] ?? number
  const mails = Map.groupBy(messages, mailOf)
  const parent = messages.find(({ number }) => number === named)
  const isAllKnown = messages.length === conversation.messageCount && mails.size <= MAILS_COMPARED
  const candidates = named ? parent && mails.get(mailOf(parent)) : isAllKnown ? messages : undefined
  const known = {
    mailDomain: config.MAIL_DOMAIN,
    publicUrl: config.PUBLIC_URL,
    appName: config.APP_NAME,
    subject: reader.subject ?? undefined,
    hasAnswered: candidates?.every(({ deleted }) => !deleted),
    hasGap: (candidates ?? messages).some(
      ({ deleted, batches }) => deleted && reader.member.position in batches,
    ),
    withheld,
  }
  const [first, ...others] = mails.values().take(MAILS_COMPARED)
  const likeliest = first ? [await asSent(config, reader, first)] : []
  const current = likeliest.map((each) => ({ ...each, mails: each.mails.slice(0, 1) }))
  const reply = readReply(mail, { ...known, sent: current })
  if (reply.isClean || (others.length === 0 && !mayQuoteFirstRelease(mail))) return reply
  const rest = await Promise.all(others.map((rows) => asSent(config, reader, rows)))
  return readReply(mail, { ...known, sent: [...likeliest, ...rest] })
}

/** Whether some who will see the reply may not see this message. */
const isNarrower = (row: MessageRow, audience: number[] | null): boolean =>
  row.audience !== null && !audience?.every((position) => maySee(row, position))

const wordsOf = ({ text, quoted }: Pick<SeenMessage, 'text' | 'quoted'>): string =>
  quoted ? `${text}\n\n${quoted}` : text

function wordsAndFilesOf(reader: Reader, note: MessageRow): string {
  const names = note.attachments.map(({ filename }) => filename)
  return [wordsOf(reader.sees(note) ? reader.message(note) : note), ...names].join('\n\n')
}

/**
 * A mail's files, less those that came along with a note that it quotes or forwards. Somebody who
 * attaches the same file to a reply of their own means to share it.
 */
function withoutFilesOf(
  notes: MessageRow[],
  { files, text = '', html = '' }: ParsedMail,
  reader: Reader,
  isForward: boolean,
): MailFile[] {
  const withFiles = notes.filter(({ attachments }) => attachments.length > 0)
  if (files.length === 0 || withFiles.length === 0) return files
  const letters = (words: string): string => words.replace(/[^\p{L}\p{N}]+/gu, '')
  const body = letters(text + html.replace(/<[^<>]*>|&#?\w+;/g, ''))
  const theirs = withFiles.flatMap((note) => {
    const seen = reader.sees(note) ? reader.message(note) : undefined
    const opening = letters((seen ?? note).text).slice(0, OPENING_LETTERS)
    const isCarried = isForward || (opening !== '' && body.includes(opening))
    return isCarried ? [...note.attachments, ...(seen?.files ?? [])] : []
  })
  // Outlook renames a picture that it quotes, and a photo that we mailed has lost its metadata.
  return files.filter(
    ({ filename, content }) =>
      !theirs.some((each) => each.size === content.length || each.filename === filename),
  )
}

/** Nothing that we mail is stored, so a mail is written again, with only what this reader may see. */
async function asSent(config: Config, reader: Reader, rows: MessageRow[]): Promise<Sent> {
  const messages = rows.toSorted((a, b) => a.number - b.number)
  const all = messages.map((row) => reader.message(row))
  const message = all.map(wordsOf).join('\n\n')
  const [seen] = all
  if (!seen || seen.mine) return { message, mails: [] }

  const last = all.at(-1)?.number ?? 0
  const newcomers = members(reader.state).flatMap(({ position, joinedAfter }) =>
    position !== reader.member.position && (joinedAfter ?? last) < last ? position : [],
  )
  const mails = [await notificationText(config, reader, { messages, newcomers })]
  if (all.length === 1) {
    const files = seen.files.map(({ filename, size }) => `${filename} (${formatBytes(size)})`)
    mails.push(firstReleaseText({ ...seen, appName: config.APP_NAME, files }))
  }
  // Apple Mail ends its quote with the name of each attached file.
  const names = all.flatMap(({ files }) => files.map(({ filename }) => `\n<${filename}>`)).join('')
  return { message, mails: mails.map((text) => text + names) }
}

const stranger = ({ participants }: State): Member => ({
  ...(participants[0] as ParticipantRow),
  position: -1,
  email: '',
  aliases: [],
  pastAddresses: [],
})

/** A conversation with no subject is mailed under one that names the application. */
function isNewSubject(words: string, ours: string | null, { APP_NAME }: Config): boolean {
  const squeeze = (text: string): string => text.toLowerCase().replace(/[\s.…?]+/g, '')
  if (/^(?:\(.{0,30}\))?$/.test(words)) return false
  return ours ? !squeeze(ours).includes(squeeze(words)) : !words.includes(APP_NAME)
}

function contentOf(
  mail: ParsedMail,
  { text, quoted, pictures }: Reply,
  quotable: MessageRow[],
): Content {
  const earlier = quotable.flatMap(({ attachments }) => attachments)
  // The conversation makes the final cut, after it has removed secrets; this one bounds the call.
  const bounded = (words: string): string => cutText(words, 2 * LIMITS.textBytes)
  return {
    subject: cutText(mail.subject, LIMITS.subjectLength),
    text: bounded(text),
    quoted: bounded(quoted) || undefined,
    truncated: mail.overlong,
    ...sortPictures(mail.files, pictures, { earlier, isAlone: text === '' }),
  }
}
