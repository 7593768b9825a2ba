import { html, nothing, type TemplateResult } from 'lit'
import { guard } from 'lit/directives/guard.js'
import { ref } from 'lit/directives/ref.js'
import { unsafeHTML } from 'lit/directives/unsafe-html.js'
import type { Message } from '../views/shapes.ts'
import { checksum } from './draft.ts'
import type { Language } from './language.ts'

const AVATAR_TONES = 6
const PREVIEWED = /^image\/(png|jpeg|gif|webp|avif)$/
const PREVIEW_BYTES = 5 * 1024 * 1024
const FOLDS = ['signature', 'disclaimer', 'quoted'] as const

export const authorOf = (message: Message, { phrases }: Language): string =>
  message.mine ? phrases.you : (message.sender_name ?? message.sender ?? '')

export const avatar = (name: string): TemplateResult =>
  html`<span class="avatar tone-${checksum(name) % AVATAR_TONES}" part="avatar" aria-hidden="true">${
    /\d+$/.exec(name)?.[0].slice(-2) ?? /[\p{L}\p{N}]/u.exec(name)?.[0] ?? '·'
  }</span>`

export interface MessageContext {
  language: Language
  /** The reader's address. */
  email: string
  isFirstUnread: boolean
  isTarget: boolean
}

export function messageItem(message: Message, context: MessageContext): TemplateResult {
  const { language, email, isFirstUnread, isTarget } = context
  const { phrases } = language
  const { number, mine, audience, attachments } = message
  const kind = message.kind === 'system' ? 'system' : mine ? 'mine' : 'theirs'
  const author = authorOf(message, language)
  const names = audience && [...audience.filter((name) => name !== email), phrases.andYou]
  const marks = `${kind}${names ? ' private' : ''}${isTarget ? ' target' : ''}`
  return html`<li class="message ${marks}">
    ${isFirstUnread ? html`<p class="new">${phrases.new}</p>` : nothing}
    ${kind === 'theirs' ? avatar(author) : nothing}
    <p class="byline">
      <bdi>${author}</bdi>
      ${message.sender_staff ? html`<span class="tag">${phrases.staff}</span>` : nothing}
      ${language.time(message.created)}
    </p>
    <div class="bubble" part="message ${marks}" data-number=${number}>
      ${names ? note(language.sentence('note', { names: language.list(names) })) : nothing}
      ${message.deleted ? note(phrases.deleted) : nothing}
      ${guard([message.html, language], () => words(message, language))}
      ${
        attachments.length > 0
          ? html`<div class="files">${attachments.map((each) => file(each, language))}</div>`
          : nothing
      }
      ${message.truncated ? note(phrases.truncated) : nothing}
      ${message.omitted_attachments.map(({ filename, reason }) =>
        note(language.sentence('omitted', { file: filename, reason })),
      )}
    </div>
  </li>`
}

const note = (content: unknown): TemplateResult => html`<p class="note">${content}</p>`

/** The only markup that is not ours: the service's renderer has escaped all that people wrote. */
function words(message: Message, { phrases }: Language): unknown {
  if (!message.html) return nothing
  // The service labels the folds in the participant's language, which may not be the page's.
  const label = (text?: Element): void =>
    queueMicrotask(() => {
      for (const fold of FOLDS) {
        for (const summary of text?.querySelectorAll(`.message-${fold} > summary`) ?? [])
          summary.textContent = phrases[fold]
      }
    })
  return html`<div class="text" ${ref(label)}>${unsafeHTML(message.html)}</div>`
}

function file(attachment: Message['attachments'][number], language: Language): TemplateResult {
  const { url, filename, size, content_type: type } = attachment
  const hide = ({ target }: Event): unknown => (target as Element).toggleAttribute('hidden', true)
  return html`<a class="file" href=${url} target="_blank" rel="noopener noreferrer">
    ${
      PREVIEWED.test(type) && size <= PREVIEW_BYTES
        ? html`<img alt="" loading="lazy" referrerpolicy="no-referrer" src=${url} @error=${hide}>`
        : nothing
    }
    <span><bdi dir="ltr">${filename}</bdi> <small dir="auto">${language.size(size)}</small></span>
  </a>`
}
