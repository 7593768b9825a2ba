import { html, nothing, type TemplateResult } from 'lit'
import { live } from 'lit/directives/live.js'
import { say } from '../languages/format.ts'
import type { Draft } from './draft.ts'
import { icon } from './icons.ts'
import type { Language } from './language.ts'

export interface ReplyBox {
  draft: Draft
  language: Language
  isClosed: boolean
  /** Whether the last message is a private note, which a reply from here is not. */
  followsNote: boolean
  onEdit(): void
  onSend(): void
}

export function replyBox(box: ReplyBox): TemplateResult {
  const { draft, language, isClosed, followsNote, onEdit, onSend } = box
  const { phrases } = language
  const { text, files, isSending, outcome } = draft

  function edit(change: Parameters<Draft['edit']>[0]): void {
    if (!draft.isSending) draft.edit(change)
    onEdit()
  }
  function attach(event: Event, added: FileList | null | undefined): void {
    if (!added?.length) return
    event.preventDefault()
    edit({ files: [...draft.files, ...added] })
  }
  function pick(event: Event): void {
    const input = event.target as HTMLInputElement
    attach(event, input.files)
    input.value = ''
  }
  function paste(event: ClipboardEvent): void {
    // A word processor copies a picture of the text along with it.
    if (!event.clipboardData?.getData('text/plain')) attach(event, event.clipboardData?.files)
  }
  function allowDrop(event: DragEvent): void {
    if (event.dataTransfer?.types.includes('Files')) event.preventDefault()
  }
  function send(event: Event): void {
    event.preventDefault()
    if (!draft.isEmpty && !draft.isSending && !isClosed) onSend()
  }
  function sendOnCtrlEnter(event: KeyboardEvent): void {
    if (event.key === 'Enter' && (event.ctrlKey || event.metaKey) && !event.isComposing) send(event)
  }
  function remove(event: Event, file: File): void {
    const { form } = event.currentTarget as HTMLButtonElement
    form?.querySelector('textarea')?.focus()
    edit({ files: draft.files.filter((each) => each !== file) })
  }

  const chip = (file: File): TemplateResult => html`<li>
    <bdi dir="ltr">${file.name}</bdi> <small dir="auto">${language.size(file.size)}</small>
    <button type="button" class="plain" aria-label=${say(phrases.remove, { file: file.name })}
      @click=${(event: Event) => remove(event, file)}>${icon('remove')}</button>
  </li>`

  const form = html`<form class="reply" part="reply" @submit=${send} @dragover=${allowDrop}
    @drop=${(event: DragEvent) => attach(event, event.dataTransfer?.files)}>
    ${files.length > 0 ? html`<ul class="chips">${files.map(chip)}</ul>` : nothing}
    <label class="attach" title=${phrases.attach}>
      ${icon('clip')}
      <input type="file" class="unseen" aria-label=${phrases.attach} multiple @change=${pick}>
    </label>
    <textarea rows="1" dir=${text ? 'auto' : nothing} aria-label=${phrases.reply} placeholder=${phrases.write}
      .value=${live(text)} ?readonly=${isSending} @paste=${paste} @keydown=${sendOnCtrlEnter}
      @input=${({ target }: Event) => edit({ text: (target as HTMLTextAreaElement).value })}></textarea>
    <button class="primary" part="send" aria-disabled=${draft.isEmpty || isSending || isClosed}>
      ${isSending ? phrases.sending : phrases.send}
    </button>
  </form>`

  const result = outcome === 'noReplies' ? undefined : outcome
  const notice = isClosed ? 'noReplies' : (result ?? (followsNote && 'public'))
  const isFailure = notice === outcome && !isClosed && outcome !== 'delayed'
  // What was written before the conversation closed stays, to be copied.
  return html`<div class="foot">
    <div role="status">${
      notice ? html`<p class="banner ${isFailure ? 'bad' : ''}">${phrases[notice]}</p>` : nothing
    }</div>
    ${isClosed && draft.isEmpty ? nothing : form}
  </div>`
}
