import type { Resources, Stores } from '../bindings.ts'
import { found, Refusal } from '../refusal.ts'
import { memberWithEmail, requireState } from '../store/conversations.ts'
import { type Cursor, writeCursor } from '../store/cursor.ts'
import type { PageRequest } from '../store/paging.ts'
import { type View, viewFor } from '../views/conversation.ts'
import type { Message } from '../views/shapes.ts'
import { type Candidate, idOfPlace, readCandidates, type Wanted } from './entries.ts'
import { phrasesOf, snippetOf } from './match.ts'
import { bearsSubject, conversationsOf, readStored, type Stored } from './record.ts'

export interface SearchRequest extends PageRequest {
  q: string
  /** An address. */
  viewer?: string | undefined
  /** An id. */
  conversation?: string | undefined
  html?: boolean | undefined
}

export type Hit = Message & { conversation: string; subject: string | null; snippet: string }

type Surroundings = Pick<Resources, 'config' | 'store'>

const MOST_CANDIDATES = 500
/** How much text is read at once, and about the most that a page holds. */
const CHARACTERS = 2_000_000

export function requireIndex({ search }: Stores): D1Database {
  if (search) return search
  throw new Refusal(
    'unavailable',
    'Search needs a second D1 database, and the binding SEARCH is missing from wrangler.toml.',
  )
}

/**
 * The messages that hold every word, newest first. The index only proposes. A page and its `next`
 * are made of checked hits alone, so neither shows that something hidden would have matched.
 */
export async function findMessages(
  surroundings: Surroundings,
  request: SearchRequest,
): Promise<{ messages: Hit[]; next: string | null }> {
  const messages: Hit[] = []
  let characters = 0
  for await (const hit of hits(surroundings, request)) {
    const last = messages.at(-1)
    if (last && (messages.length === request.limit || characters > CHARACTERS)) {
      const time = Math.max(0, Date.parse(last.created))
      return { messages, next: writeCursor({ time, key: last.id }) }
    }
    messages.push(hit)
    characters += hit.text.length + (hit.quoted?.length ?? 0)
  }
  return { messages, next: null }
}

async function* hits({ config, store }: Surroundings, request: SearchRequest): AsyncGenerator<Hit> {
  const { viewer, html = false } = request
  const search = requireIndex(store)
  const wanted = { phrases: phrasesOf(request.q), conversations: await scopeOf(store, request) }
  if (wanted.phrases.length === 0 || wanted.conversations?.length === 0) return

  for await (const group of candidates(search, wanted, request)) {
    const views = new Map<string, View>()
    for (const stored of await readStored(store, group)) {
      const { state } = stored
      const { id } = state.conversation
      if (viewer && !memberWithEmail(state, viewer)) continue
      const view = views.get(id) ?? (await viewFor(config, state, viewer, { html }))
      views.set(id, view)
      const hit = await check(view, stored, wanted.phrases)
      if (hit) yield hit
    }
  }
}

/** Who is in which conversation is read from the record, so the index need not follow it. */
async function scopeOf(
  store: Stores,
  { viewer, conversation }: SearchRequest,
): Promise<string[] | undefined> {
  if (conversation === undefined) return viewer ? conversationsOf(store, viewer) : undefined
  const state = await requireState(store, conversation)
  // In the same words as for one that does not exist, since a browser may be asking.
  if (viewer) found(memberWithEmail(state, viewer), 'conversation')
  return [conversation]
}

/** In groups that stay small in memory. The first read is enough unless some prove false. */
async function* candidates(
  search: D1Database,
  wanted: Wanted,
  { limit, cursor }: PageRequest,
): AsyncGenerator<Candidate[]> {
  let below = cursor && (await idOfPlace(search, placeOf(cursor)))
  for (let count = limit + 1; ; count *= 4) {
    count = Math.min(count, MOST_CANDIDATES)
    const some = await readCandidates(search, wanted, below, count)
    let ahead = 0
    yield* Map.groupBy(some, ({ size }) => {
      ahead += size
      return Math.floor(ahead / CHARACTERS)
    }).values()
    if (some.length < count) return
    below = some.at(-1)?.id
  }
}

function placeOf({ time, key }: Cursor): Parameters<typeof idOfPlace>[1] {
  const [conversation = '', number] = key.split('.')
  return { conversation, number: Number(number) || 0, time }
}

/** Matches the message again, as this view shows it. */
async function check(
  view: View,
  { row, opening }: Stored,
  phrases: string[],
): Promise<Hit | undefined> {
  if (!view.sees(row)) return undefined
  const message = await view.message(row)
  const { id, subject } = view.conversation
  const snippet = snippetOf(
    phrases,
    [
      message.text,
      ...[...message.attachments, ...message.omitted_attachments].map(({ filename }) => filename),
      ...(subject && bearsSubject(row.number, opening) ? [subject] : []),
    ],
    Object.values(view.phrases.masks),
  )
  return snippet === undefined ? undefined : { ...message, conversation: id, subject, snippet }
}
