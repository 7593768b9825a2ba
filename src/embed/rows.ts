import { html, nothing, type TemplateResult } from 'lit'
import type { ListedConversation } from '../views/shapes.ts'
import type { Language } from './language.ts'
import type { Hit } from './lists.ts'
import { authorOf, avatar } from './message.ts'

// What stands in a row of the inbox's list.

const MOST_IN_BADGE = 99

export function conversationRow(
  conversation: ListedConversation,
  language: Language,
  email: string | undefined,
): TemplateResult {
  const { phrases } = language
  const { subject, participants, last_message: last, unread = 0, status, updated } = conversation
  const others = participants.filter((name) => name !== email)
  const author = last?.sender === email ? phrases.you : last?.sender_name
  // Between two people, the row's first line has named the other already.
  const isNamed = last?.sender && (last.sender === email || others.length > 1)
  return html`${avatar(others[0] ?? phrases.you)}
    <span class="lines ${unread > 0 ? 'unread' : ''}">
      <span class="line">
        <span class="who">${language.list(others) || phrases.you}</span>${language.time(updated, true)}
      </span>
      <span class="line">
        <bdi class="subject">${subject ?? phrases.title}</bdi>
        ${status === 'closed' ? html`<span class="tag">${phrases.closed}</span>` : nothing}
      </span>
      <span class="line">
        <span class="preview">
          ${isNamed ? html`<span><bdi>${author}</bdi>:</span>` : nothing} <bdi>${last ? last.preview : phrases.empty}</bdi>
        </span>
        ${badge(unread, language)}
      </span>
    </span>`
}

export function badge(count: number, language: Language): unknown {
  if (count === 0) return nothing
  const shown = language.number(Math.min(count, MOST_IN_BADGE)) + (count > MOST_IN_BADGE ? '+' : '')
  const label = `${language.phrases.unread}: ${language.number(count)}`
  return html`<span class="badge" part="badge" role="img" aria-label=${label}>${shown}</span>`
}

export function hitRow(
  hit: Hit,
  language: Language,
  query: string,
  subject: string | null | undefined,
): TemplateResult {
  return html`<span class="lines">
    <span class="line">
      <bdi class="who">${authorOf(hit, language)}</bdi>${language.time(hit.created, true)}
    </span>
    ${subject ? html`<span class="line"><bdi class="subject">${subject}</bdi></span>` : nothing}
    <span class="snippet" dir="auto">${highlight(hit.snippet, query)}</span>
  </span>`
}

const fold = (text: string): string =>
  text.normalize('NFKD').replace(/\p{M}/gu, '').toUpperCase().toLowerCase().replaceAll('ς', 'σ')

/** Marks the query's words, ignoring case and accents as the search does. */
function highlight(snippet: string, query: string): unknown[] {
  const letters = snippet.match(/\P{M}\p{M}*/gu) ?? []
  const folded = letters.map(fold)
  const letterAt = folded.flatMap((piece, at) => Array<number>(piece.length).fill(at))
  const text = folded.join('')
  const marked = new Set<number>()
  for (const word of fold(query).match(/[\p{L}\p{N}]+/gu) ?? []) {
    for (const { index } of text.matchAll(new RegExp(word, 'g')))
      for (const at of letterAt.slice(index, index + word.length)) marked.add(at)
  }

  const runs: { text: string; isMarked: boolean }[] = []
  for (const [at, letter] of letters.entries()) {
    const last = runs.at(-1)
    if (last?.isMarked === marked.has(at)) last.text += letter
    else runs.push({ text: letter, isMarked: marked.has(at) })
  }
  return runs.map((run) => (run.isMarked ? html`<mark>${run.text}</mark>` : run.text))
}
