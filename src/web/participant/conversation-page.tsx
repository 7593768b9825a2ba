/** @jsxImportSource hono/jsx */
/** @jsxRuntime automatic */
import type { FC } from 'hono/jsx'
import type { Config } from '../../config/index.ts'
import { sayCount } from '../../languages/format.ts'
import { LIMITS } from '../../limits.ts'
import { type Member, members } from '../../store/conversations.ts'
import type { MessageRow } from '../../store/schema.ts'
import type { Reader } from '../../views/reader.ts'
import { Alert, Nonce, TextArea } from '../parts/controls.tsx'
import { Brand, Document } from '../parts/document.tsx'
import { Names } from '../parts/phrase.tsx'
import { Message, Thread } from '../parts/thread.tsx'
import { limitsOf } from './errors.ts'
import { type Unposted, UnpostedList } from './unposted.tsx'

/** A reply that was not posted, and why. */
export interface Unsent {
  text: string
  nonce?: string
  status: number
  detail: string
}

interface Props {
  config: Config
  path: string
  reader: Reader
  window: MessageRow[]
  /** The number of the first message that the reader may see. */
  start: number
  unposted: Unposted[]
  fileLinks: Map<string, string>
  unsent?: Unsent | undefined
}

const NAMED_PEOPLE = 6

/** The script replaces each element marked `data-refresh` when the conversation changes. */
export const ConversationPage: FC<Props> = (props) => {
  const { config, path, reader } = props
  const appName = config.APP_NAME
  const { phrases } = reader
  const subject = reader.subject ?? phrases.page.title
  const { privacy } = reader.state.conversation
  return (
    <Document appName={appName} title={subject}>
      <header class="bar">
        <div class="narrow spread">
          <Brand appName={appName} />
          <Mute {...props} />
        </div>
      </header>
      <main
        class="narrow conversation"
        data-live={`${path}/live`}
        data-ended={phrases.errors.ended}
      >
        <div id="heading" class="heading" data-refresh>
          <h1 dir="auto">{subject}</h1>
          <People reader={reader} />
          {!reader.member.subscribed && <p class="banner">{phrases.page.muted}</p>}
        </div>
        <Messages {...props} />
        <Remarks {...props} />
        <ReplyBox {...props} />
        <p id="privacy" class="footnote" data-refresh>
          {phrases.privacy[privacy]} {phrases.page.keepLink}
        </p>
      </main>
    </Document>
  )
}

const Mute: FC<Props> = ({ path, reader: { member, phrases } }) => (
  <form id="mute" method="post" action={`${path}/subscription`} data-refresh>
    <input type="hidden" name="subscribed" value={String(!member.subscribed)} />
    <button type="submit" class="small">
      {member.subscribed ? phrases.page.mute : phrases.page.unmute}
    </button>
  </form>
)

const People: FC<{ reader: Reader }> = ({ reader }) => {
  const { page, locale } = reader.phrases
  const others = othersOf(reader)
  const unnamed = others.length - NAMED_PEOPLE
  const names = others.slice(0, NAMED_PEOPLE).map(({ position }) => reader.nameOf(position))
  if (unnamed > 0) names.push(sayCount(page.andMore, unnamed, locale))
  return (
    <p class="quiet">{others.length > 0 ? <Names names={[...names, page.andYou]} /> : page.you}</p>
  )
}

const othersOf = ({ state, member }: Reader): Member[] =>
  members(state).filter(({ position }) => position !== member.position)

/** Numbers skip the private notes of others, so nothing here may count on the next being one more. */
const Messages: FC<Props> = ({ path, reader, window, start, fileLinks }) => {
  const firstUnread = window.findIndex(({ number }) => number > reader.member.lastRead)
  const others = othersOf(reader)
  const newcomersAfter = ({ number }: MessageRow, next: MessageRow | undefined): string[] => {
    const until = next?.number ?? (number === reader.end.number ? Infinity : number + 1)
    return others.flatMap(({ position, joinedAfter }) =>
      joinedAfter && joinedAfter >= number && joinedAfter < until ? reader.nameOf(position) : [],
    )
  }
  return (
    <Thread path={path} window={window} start={start} count={reader.end.number}>
      {window.map((row, at) => (
        <Message
          message={reader.message(row)}
          sender={row.sender}
          fileUrl={({ key }) => fileLinks.get(key) ?? ''}
          isFirstUnread={at > 0 && at === firstUnread}
          newcomers={newcomersAfter(row, window[at + 1])}
        />
      ))}
    </Thread>
  )
}

/** What to know before writing. */
const Remarks: FC<Props> = ({ reader, unposted }) => {
  const { notices, page } = reader.phrases
  const isOpen = reader.state.conversation.status !== 'closed'
  const isAlone = othersOf(reader).length === 0 && reader.state.participants.length > 1
  return (
    <div class="remarks" role="status">
      <div id="unposted" class="stack" data-refresh>
        <UnpostedList unposted={unposted} />
        {isOpen && isAlone && <p class="banner">{notices.alone}</p>}
        {isOpen && !isAlone && reader.member.lastNote && <p class="banner">{page.public}</p>}
      </div>
    </div>
  )
}

const ReplyBox: FC<Props> = ({ config, path, reader, unsent }) => {
  const { page, errors } = reader.phrases
  const isClosed = reader.state.conversation.status === 'closed'
  return (
    <>
      <p id="closed" class="banner" hidden={!isClosed} data-refresh>
        {page.closed}
      </p>
      <form
        id="reply"
        class="reply"
        method="post"
        action={`${path}#reply`}
        enctype="multipart/form-data"
        hidden={isClosed && !unsent}
        data-max-bytes={LIMITS.requestBytes}
        data-limits={limitsOf(reader.phrases, config)}
        data-sending={page.sending}
        data-no-answer={errors.noAnswer}
      >
        <Alert text={unsent && `${unsent.detail} ${errors.kept}`} />
        <Nonce value={unsent?.nonce} />
        <label class="unseen" for="text">
          {page.reply}
        </label>
        <TextArea id="text" name="text" rows={3} placeholder={page.write} value={unsent?.text} />
        <div class="spread">
          <input type="file" name="files" aria-label={page.attach} multiple />
          <button type="button" name="detach" class="small" aria-label={page.detach} hidden>
            ✕
          </button>
          <button type="submit" class="primary">
            {page.send}
          </button>
        </div>
      </form>
    </>
  )
}
