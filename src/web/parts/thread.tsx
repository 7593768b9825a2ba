/** @jsxImportSource hono/jsx */
/** @jsxRuntime automatic */

import { raw } from 'hono/html'
import type { FC, PropsWithChildren } from 'hono/jsx'
import * as z from 'zod'
import { wholeNumber } from '../../api/requests.ts'
import { formatBytes, LIMITS } from '../../limits.ts'
import { notesOn } from '../../mail/render/notes.ts'
import { sentenceHtml } from '../../mail/render/sentence.ts'
import { WORDING } from '../../mail/render/wording.ts'
import type { SeenFile, SeenMessage } from '../../views/reader.ts'
import { MessageText } from './message-text.tsx'
import { Time } from './time.tsx'

const AVATAR_TONES = 6
const PREVIEWED = /^image\/(png|jpeg|gif|webp|avif)$/
const PREVIEW_BYTES = 5 * 1024 * 1024

/** The query of a thread's page. A bad one shows the end. */
export const placeQuery = z.object({
  before: wholeNumber(2, LIMITS.messages + 1)
    .optional()
    .catch(undefined),
  after: wholeNumber(0, LIMITS.messages).optional().catch(undefined),
})

const Avatar: FC<{ name: string; position: number }> = ({ name, position }) => (
  <span class={`avatar tone-${position % AVATAR_TONES}`} aria-hidden="true">
    {/^Participant (\d+)$/.exec(name)?.[1] ?? /[\p{L}\p{N}]/u.exec(name)?.[0] ?? '·'}
  </span>
)

const File: FC<{ file: SeenFile; url: string }> = ({ file, url }) => (
  <a class="file" href={url}>
    {PREVIEWED.test(file.contentType) && file.size <= PREVIEW_BYTES && (
      <img src={url} alt="" loading="lazy" />
    )}
    <span>
      <bdi dir="ltr">{file.filename}</bdi> <small>{formatBytes(file.size)}</small>
    </span>
  </a>
)

interface MessageProps {
  message: SeenMessage
  sender: number
  fileUrl(file: SeenFile): string
  isFirstUnread?: boolean
}

export const Message: FC<PropsWithChildren<MessageProps>> = (props) => {
  const { number, author, mine, created, deleted, text, quoted, files } = props.message
  return (
    <li id={`m${number}`} class={mine ? 'message mine' : 'message'} data-number={number}>
      {props.isFirstUnread && <p class="unread">New</p>}
      {!mine && <Avatar name={author} position={props.sender} />}
      <p class="byline">
        <bdi>{mine ? 'You' : author}</bdi> <Time at={created} />
      </p>
      <div class="bubble">
        {deleted && <p class="note">This message was deleted.</p>}
        <MessageText text={text} quoted={quoted} />
        {files.length > 0 && (
          <div class="files">
            {files.map((file) => (
              <File file={file} url={props.fileUrl(file)} />
            ))}
          </div>
        )}
        {notesOn(props.message, WORDING).map((note) => (
          <p class="note">{raw(sentenceHtml(note))}</p>
        ))}
        {props.children}
      </div>
    </li>
  )
}

interface ThreadProps {
  path: string
  /** The messages shown. */
  window: { number: number }[]
  count: number
}

/** A stretch of a thread, with links to what lies before and after it. */
export const Thread: FC<PropsWithChildren<ThreadProps>> = ({ path, window, count, children }) => {
  const first = window[0]?.number ?? count + 1
  const last = window.at(-1)?.number ?? count
  return (
    <>
      {first > 1 && (
        <nav class="pager" aria-label="Earlier messages">
          <a href={`${path}?before=${first}`}>Earlier messages</a>
          <a href={`${path}?after=0`}>First</a>
        </nav>
      )}
      <ol id="thread" class="thread" aria-live="polite" data-after={first - 1}>
        {children}
      </ol>
      {last < count && (
        <nav id="later" class="pager" aria-label="Later messages">
          <a href={`${path}?after=${last}`}>Later messages</a>
          <a href={path}>Latest</a>
        </nav>
      )}
    </>
  )
}
