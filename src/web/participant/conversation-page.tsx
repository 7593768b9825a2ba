/** @jsxImportSource hono/jsx */
/** @jsxRuntime automatic */
import type { FC } from 'hono/jsx'
import { LIMITS } from '../../limits.ts'
import type { Privacy } from '../../mail/types.ts'
import { members } from '../../store/conversations.ts'
import type { MessageRow } from '../../store/schema.ts'
import type { Reader } from '../../views/reader.ts'
import { Alert, Nonce, TextArea } from '../parts/controls.tsx'
import { Brand, Document } from '../parts/document.tsx'
import { Message, Thread } from '../parts/thread.tsx'

/** A reply that was not posted, and why. */
export interface Unsent {
  text: string
  nonce?: string
  status: number
  detail: string
}

interface Props {
  appName: string
  path: string
  reader: Reader
  window: MessageRow[]
  fileLinks: Map<string, string>
  unsent?: Unsent | undefined
}

const NAMED_PEOPLE = 6

const PRIVACY_NOTES: Record<Privacy, string> = {
  masked: 'Your email address is hidden from the others.',
  strict: 'Email addresses, phone numbers and links are hidden from the others.',
  open: 'The others can see your email address.',
}

/** The script replaces each element marked `data-refresh` when the conversation changes. */
export const ConversationPage: FC<Props> = (props) => {
  const { appName, path, reader } = props
  const subject = reader.subject ?? 'Your conversation'
  const { privacy } = reader.state.conversation
  return (
    <Document appName={appName} title={subject}>
      <header class="bar">
        <div class="narrow spread">
          <Brand appName={appName} />
          <Mute {...props} />
        </div>
      </header>
      <main class="narrow conversation" data-live={`${path}/live`}>
        <div id="heading" class="heading" data-refresh>
          <h1 dir="auto">{subject}</h1>
          <People reader={reader} />
          {!reader.member.subscribed && (
            <p class="banner">Muted: you get no mail about this conversation.</p>
          )}
        </div>
        <Messages {...props} />
        <ReplyBox {...props} />
        <p id="privacy" class="footnote" data-refresh>
          {PRIVACY_NOTES[privacy]} Keep this page’s link to yourself: whoever has it can write as
          you.
        </p>
      </main>
    </Document>
  )
}

const Mute: FC<Props> = ({ path, reader: { member } }) => (
  <form id="mute" method="post" action={`${path}/subscription`} data-refresh>
    <input type="hidden" name="subscribed" value={String(!member.subscribed)} />
    <button type="submit" class="small">
      {member.subscribed ? 'Mute emails' : 'Unmute emails'}
    </button>
  </form>
)

const People: FC<{ reader: Reader }> = ({ reader }) => {
  const others = members(reader.state).filter(({ position }) => position !== reader.member.position)
  const unnamed = others.length - NAMED_PEOPLE
  return (
    <p class="quiet">
      {others.slice(0, NAMED_PEOPLE).map(({ position }, at) => (
        <>
          {at > 0 && ', '}
          <bdi>{reader.nameOf(position)}</bdi>
        </>
      ))}
      {unnamed > 0 && `, ${unnamed} more`}
      {others.length > 0 ? ' and you' : 'Only you'}
    </p>
  )
}

const Messages: FC<Props> = ({ path, reader, window, fileLinks }) => (
  <Thread path={path} window={window} count={reader.end.number}>
    {window.map((row) => (
      <Message
        message={reader.message(row)}
        sender={row.sender}
        fileUrl={({ key }) => fileLinks.get(key) ?? ''}
        isFirstUnread={row.number > 1 && row.number === reader.member.lastRead + 1}
      />
    ))}
  </Thread>
)

const ReplyBox: FC<Props> = ({ path, reader, unsent }) => {
  const isClosed = reader.state.conversation.status === 'closed'
  return (
    <>
      <p id="closed" class="banner" hidden={!isClosed} data-refresh>
        This conversation is closed, and takes no more replies.
      </p>
      <form
        id="reply"
        class="reply"
        method="post"
        action={`${path}#reply`}
        enctype="multipart/form-data"
        hidden={isClosed && !unsent}
        data-max-bytes={LIMITS.requestBytes}
      >
        <Alert text={unsent && `${unsent.detail} Your text is below; choose any files again.`} />
        <Nonce value={unsent?.nonce} />
        <label class="unseen" for="text">
          Your reply
        </label>
        <TextArea
          id="text"
          name="text"
          rows={3}
          placeholder="Write a reply…"
          value={unsent?.text}
        />
        <div class="spread">
          <input type="file" name="files" aria-label="Attach files" multiple />
          <button type="button" name="detach" class="small" aria-label="Remove the files" hidden>
            ✕
          </button>
          <button type="submit" class="primary">
            Send
          </button>
        </div>
      </form>
    </>
  )
}
