import { chunks } from '../store/store.ts'
import { type Query, run } from './tables.ts'
import { matchExpression } from './terms.ts'

// The reads and writes of SEARCH.

/** An entry's id is its message's time, and then this many bits that tell equal times apart. */
const TIE_BITS = 20
/** D1 takes a parameter of up to 2 MB, and the terms of the longest message take about half that. */
const CHARACTERS_A_STATEMENT = 500_000
/** A secure deletion takes time for each term: about a second for this much text. */
const CHARACTERS_A_DELETION = 300_000
const CONVERSATIONS_A_STATEMENT = 250

export interface Progress {
  /** The messages up to this number are indexed. */
  through: number
  /** The conversation's version at the last rewrite of old messages that has been taken up. */
  rewrite: number
}

/** How far a write takes one conversation. */
export interface Advance {
  conversation: string
  before: Progress
  after: Progress
}

export interface Entry {
  conversation: string
  number: number
  created: number
  size: number
  /** Null for a deleted message. */
  terms: string | null
}

const AMONG = 'conversation in (select value from json_each(?1))'

export async function readProgress(
  search: D1Database,
  conversations: string[],
): Promise<Map<string, Progress>> {
  const [rows = []] = await run<Progress & { conversation: string }>(search, [
    [`select * from progress where ${AMONG}`, JSON.stringify(conversations)],
  ])
  return new Map(rows.map(({ conversation, ...progress }) => [conversation, progress]))
}

/** Fails if the index is no longer at `before`, as after a rebuild. Unchanged entries cost no write. */
export async function writeEntries(
  search: D1Database,
  entries: Entry[],
  advances: Advance[],
): Promise<void> {
  // With no ELSE the number is null, which its column refuses.
  const advance: Query = [
    `insert or replace into progress select value ->> 0,
      case when coalesce((select through from progress where conversation = value ->> 0), 0) = value ->> 1
        then value ->> 2 end,
      value ->> 3 from json_each(?)`,
    JSON.stringify(
      advances.map(({ conversation, before, after }) => [
        conversation,
        before.through,
        after.through,
        after.rewrite,
      ]),
    ),
  ]
  await run(search, [advance, ...groups(entries).flatMap(writes)])
}

function groups(entries: Entry[]): Entry[][] {
  const all: Entry[][] = []
  let room = 0
  for (const entry of entries) {
    const length = entry.terms?.length ?? 0
    if (length >= room) {
      all.push([])
      room = CHARACTERS_A_STATEMENT
    }
    all.at(-1)?.push(entry)
    room -= length
  }
  return all
}

function writes(entries: Entry[]): Query[] {
  const terms = JSON.stringify(entries.map((each) => [each.conversation, each.number, each.terms]))
  const deleted = entries
    .filter((entry) => entry.terms === null)
    .map(({ conversation, number }) => [conversation, number])
  const kept = entries
    .filter((entry) => entry.terms !== null)
    .map(({ conversation, number, created, size }) => [
      conversation,
      number,
      Math.max(0, created),
      size,
    ])
  const given = `json_each(?) given
    cross join entries on conversation = given.value ->> 0 and number = given.value ->> 1`
  const first = `((value ->> 2) << ${TIE_BITS})`
  return [
    [
      `delete from terms where rowid in (select entries.id from ${given}
        cross join terms old on old.rowid = entries.id where old.list is not given.value ->> 2)`,
      terms,
    ],
    [`delete from entries where id in (select entries.id from ${given})`, JSON.stringify(deleted)],
    [
      `insert into entries
        select key + coalesce(
          (select max(id) + 1 from entries where id >= ${first} and id < ${first} + (1 << ${TIE_BITS})),
          ${first}), value ->> 0, value ->> 1, value ->> 3
        from json_each(?) where true on conflict (conversation, number) do nothing`,
      JSON.stringify(kept),
    ],
    // FTS5 writes out all that it holds in memory whenever an id is lower than the last.
    [
      `insert into terms (rowid, list) select entries.id, given.value ->> 2 from ${given}
        where not exists (select 1 from terms where rowid = entries.id) order by entries.id`,
      terms,
    ],
  ]
}

/** Deletes some of these conversations' entries, and gives the conversations that have more. */
export async function deleteSomeEntries(
  search: D1Database,
  conversations: string[],
  limit: number,
): Promise<Set<string>> {
  const ids = JSON.stringify(conversations)
  const some = `select id from (
    select id, sum(size) over (order by conversation, number) - size earlier
    from (select * from entries where ${AMONG} order by conversation, number limit ${limit})
  ) where earlier < ${CHARACTERS_A_DELETION}`
  const answers = await run<{ conversation: string }>(search, [
    [`delete from terms where rowid in (${some})`, ids],
    [`delete from entries where id in (${some})`, ids],
    [
      `delete from progress where ${AMONG}
        and not exists (select 1 from entries where conversation = progress.conversation)`,
      ids,
    ],
    [`select conversation from progress where ${AMONG}`, ids],
  ])
  return new Set(answers.at(-1)?.map(({ conversation }) => conversation))
}

/** A message that may match. */
export interface Candidate {
  /** As text, since it takes more bits than a number has. */
  id: string
  conversation: string
  number: number
  size: number
}

/** The id below which the messages older than this one are. It may have been deleted meanwhile. */
export async function idOfPlace(
  search: D1Database,
  { conversation, number, time }: { conversation: string; number: number; time: number },
): Promise<string> {
  const [rows] = await run<{ id: string }>(search, [
    [
      `select cast(id as text) id from entries
        where conversation = ? and number = ? and id >> ${TIE_BITS} = ?`,
      conversation,
      number,
      time,
    ],
  ])
  return rows?.[0]?.id ?? String(BigInt(time + 1) << BigInt(TIE_BITS))
}

export interface Wanted {
  phrases: string[]
  /** Undefined for all. FTS5 skips from one of their messages to the next, over everybody else's. */
  conversations: string[] | undefined
}

/** The newest candidates whose id is below `below`. */
export async function readCandidates(
  search: D1Database,
  { phrases, conversations }: Wanted,
  below: string | undefined,
  limit: number,
): Promise<Candidate[]> {
  const scopes = conversations ? chunks(conversations, CONVERSATIONS_A_STATEMENT) : [undefined]
  const runs = await run<Candidate>(
    search,
    scopes.map((scope) => [
      `select cast(entries.id as text) id, conversation, number, size
        from terms cross join entries on entries.id = terms.rowid
        where terms match ? and terms.rowid < cast(? as integer) order by terms.rowid desc limit ?`,
      matchExpression(phrases, scope),
      below ?? String(2n ** 63n - 1n),
      limit,
    ]),
  )
  return runs
    .flat()
    .sort((a, b) => Number(BigInt(b.id) - BigInt(a.id)))
    .slice(0, limit)
}

export async function readBookmark(search: D1Database): Promise<string> {
  const [rows] = await run<{ conversation: string }>(search, [
    ['select conversation from bookmark'],
  ])
  return rows?.[0]?.conversation ?? ''
}

export async function writeBookmark(search: D1Database, conversation: string): Promise<void> {
  await run(search, [['insert or replace into bookmark values (1, ?)', conversation]])
}

/** How far each of the next few conversations after this id is indexed. */
export async function listProgress(
  search: D1Database,
  after: string,
  limit: number,
): Promise<{ id: string; count: number }[]> {
  const [rows = []] = await run<{ id: string; count: number }>(search, [
    [
      'select conversation id, through count from progress where conversation > ? order by 1 limit ?',
      after,
      limit,
    ],
  ])
  return rows
}
