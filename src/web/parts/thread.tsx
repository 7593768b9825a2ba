/** @jsxImportSource hono/jsx */
/** @jsxRuntime automatic */

import { raw } from 'hono/html'
import type { FC, PropsWithChildren } from 'hono/jsx'
import * as z from 'zod'
import { wholeNumber } from '../../api/requests/fields.ts'
import { formatSize, say } from '../../languages/format.ts'
import { LIMITS } from '../../limits.ts'
import { notesOn } from '../../mail/render/notes.ts'
import { cite, fill, sentenceHtml } from '../../mail/render/sentence.ts'
import type { SeenFile, SeenMessage } from '../../views/reader.ts'
import { usePhrases } from './look.ts'
import { MessageText } from './message-text.tsx'
import { Names, Phrase } from './phrase.tsx'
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
    {name === say(usePhrases().participant, { number: position })
      ? position
      : (/[\p{L}\p{N}]/u.exec(name)?.[0] ?? '·')}
  </span>
)

const File: FC<{ file: SeenFile; url: string }> = ({ file, url }) => (
  <a class="file" href={url}>
    {PREVIEWED.test(file.contentType) && file.size <= PREVIEW_BYTES && (
      <img src={url} alt="" loading="lazy" />
    )}
    <span>
      <bdi dir="ltr">{file.filename}</bdi>{' '}
      <small dir="auto">{formatSize(file.size, usePhrases().locale)}</small>
    </span>
  </a>
)

interface MessageProps {
  message: SeenMessage
  sender: number
  fileUrl(file: SeenFile): string
  isFirstUnread?: boolean
  /** The names of those who joined after it. */
  newcomers?: string[]
}

export const Message: FC<PropsWithChildren<MessageProps>> = (props) => {
  const { number, author, mine, created, deleted, text, quoted, files } = props.message
  const { isSystem, isStaff, audience } = props.message
  const phrases = usePhrases()
  const { page } = phrases
  const classes = ['message', mine && 'mine', isSystem && 'system', audience && 'private']
  return (
    <li id={`m${number}`} class={classes.filter(Boolean).join(' ')} data-number={number}>
      {props.isFirstUnread && <p class="unread">{page.new}</p>}
      {!mine && !isSystem && <Avatar name={author} position={props.sender} />}
      <p class="byline">
        <bdi>{mine ? page.you : author}</bdi> {isStaff && <span class="tag">{page.staff}</span>}
        <Time at={created} />
      </p>
      <div class="bubble">
        {audience && (
          <p class="audience">
            <Phrase text={page.note} values={{ names: <Names names={audience} /> }} />
          </p>
        )}
        {deleted && <p class="note">{page.deleted}</p>}
        <MessageText text={text} quoted={quoted} />
        {files.length > 0 && (
          <div class="files">
            {files.map((file) => (
              <File file={file} url={props.fileUrl(file)} />
            ))}
          </div>
        )}
        {notesOn(props.message, phrases).map((note) => (
          <p class="note">{raw(sentenceHtml(note))}</p>
        ))}
        {props.children}
      </div>
      {props.newcomers?.map((name) => (
        <p class="joined footnote">
          {raw(sentenceHtml(fill(phrases.joined, { name: cite(name) })))}
        </p>
      ))}
    </li>
  )
}

interface ThreadProps {
  path: string
  /** The messages shown. */
  window: { number: number }[]
  /** The numbers of the first and the last message that the reader may see. */
  start?: number
  count: number
}

/** A stretch of a thread, with links to what lies before and after it. */
export const Thread: FC<PropsWithChildren<ThreadProps>> = (props) => {
  const { path, window, start = 1, count, children } = props
  const { page } = usePhrases()
  const first = window[0]?.number ?? count + 1
  const last = window.at(-1)?.number ?? count
  return (
    <>
      {first > start && (
        <nav class="pager" aria-label={page.earlier}>
          <a href={`${path}?before=${first}`}>{page.earlier}</a>
          <a href={`${path}?after=0`}>{page.first}</a>
        </nav>
      )}
      <ol
        id="thread"
        class="thread"
        aria-live="polite"
        data-after={first > start ? first - 1 : 0}
        data-empty={page.empty}
      >
        {children}
      </ol>
      {last < count && (
        <nav id="later" class="pager" aria-label={page.later}>
          <a href={`${path}?after=${last}`}>{page.later}</a>
          <a href={path}>{page.latest}</a>
        </nav>
      )}
    </>
  )
}
