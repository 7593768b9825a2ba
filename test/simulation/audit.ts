import { env } from 'cloudflare:workers'
import { cron, everythingStored, query, skipAhead, storedKeys } from '../support/worker.ts'
import { isDoomed, wordsIn } from './ledger.ts'
import { call } from './shortcuts.ts'
import { NOTIFY_DELAY } from './world.ts'

const HOUR = 3_600_000

/** Compares what is stored and was delivered with what was acknowledged, approved and erased. */
export async function audit(world, ledger, isExactlyOnce) {
  // The stored answers expire within the day that it takes the sweep to collect orphaned files.
  const receipts = JSON.stringify(await query('select result from receipts'))
  await skipAhead(25 * HOUR)
  for (let walked = 0; walked < 2 * ledger.messages.size + 1000; walked += 1000) await cron()

  const threads = []
  for (const { id } of await query('select id from conversations'))
    threads.push(JSON.parse((await call('GET', `/conversations/${id}`)).text).conversation)

  const problems = [
    ...(await storage(ledger, threads)),
    ...erasures(ledger, threads, receipts + (await everythingStored())),
    ...(await deliveries(world, ledger, threads, isExactlyOnce)),
    ...webhooks(world, ledger, threads),
    ...(await leftovers()),
    ...(await bucket()),
    ...(env.SEARCH ? await searchIndex(threads) : []),
  ]
  const messages = [...ledger.messages.values()]
  const count = (list, test) => list.filter(test).length
  const counts = {
    messages: messages.length,
    mails: world.mails.length,
    batches: count(world.mails, ({ words }) => words.length > 1),
    webhooks: world.events.size,
    releases: count(messages, ({ isReleased }) => isReleased),
    deletions: count(messages, ({ deletion }) => deletion),
    erasedPeople: count(ledger.guests, ({ erasure }) => erasure),
    erasedConversations: count(ledger.conversations, ({ erasure }) => erasure),
  }
  return { problems, counts }
}

const standing = ({ messages }) => messages.filter(({ deleted }) => !deleted)

/** Each message is there once, whole and in its own conversation, unless it should not be at all. */
async function storage(ledger, threads) {
  const problems = []
  const copies = Map.groupBy(threads.flatMap(standing), ({ text }) => text)
  for (const text of copies.keys())
    if (!ledger.messages.has(text)) problems.push(`nobody sent: ${text}`)

  for (const [word, sent] of ledger.messages) {
    const [message, ...more] = copies.get(word) ?? []
    if (more.length > 0) problems.push(`stored twice: ${word}`)
    if (!message) {
      if (sent.isAcknowledged && sent.verdict !== 'reject' && !isDoomed(sent))
        problems.push(`lost: ${word}`)
      continue
    }
    if (isDoomed(sent)) problems.push(`not removed: ${word}`)
    if (!sent.isApproved) problems.push(`posted without approval: ${word}`)
    if (message.sender !== sent.sender.email || !message.id.startsWith(sent.conversation.id))
      problems.push(`misplaced: ${word}`)
    const path = message.attachments[0]?.url.split('/v1')[1]
    if ((path && (await call('GET', path)).text) !== sent.content)
      problems.push(
        `wrong files: ${word} has ${message.attachments.map(({ filename }) => filename)}`,
      )
  }

  for (const { id, messages, message_count } of threads) {
    const isGapless = messages.every(({ number }, index) => number === index + 1)
    if (!isGapless || messages.length !== message_count) problems.push(`a gap in ${id}`)
  }
  return problems
}

/** No table and no object holds an erased word, file or address, and nobody else has gone. */
function erasures(ledger, threads, everything) {
  const problems = []
  const words = new Set(wordsIn(everything))
  for (const [word, sent] of ledger.messages)
    if (isDoomed(sent) && !sent.cameLate && words.has(word)) problems.push(`a trace of ${word}`)
  for (const { email, erasure, wroteLate } of ledger.guests)
    if (erasure && !wroteLate && everything.includes(email)) problems.push(`a trace of ${email}`)

  for (const { id, erasure, guest, personal } of ledger.conversations) {
    const found = threads.find((thread) => thread.id === id)?.participants.toSorted()
    const left = Object.keys(personal).filter((email) => !guest.erasure || email !== guest.email)
    if (String(found) !== String(erasure ? undefined : left.sort()))
      problems.push(`${id} has the participants ${found}`)
  }
  return problems
}

/** Each message is in one mail to each of the others, unless it waited in a batch and they read it. */
async function deliveries(world, ledger, threads, isExactlyOnce) {
  const problems = []
  const mailed = Map.groupBy(
    world.mails.flatMap(({ to, words }) => words.map((word) => `${word} to ${to}`)),
    String,
  )
  for (const [what, { length }] of mailed)
    if (length > 1 && isExactlyOnce) problems.push(`mailed twice: ${what}`)

  const rows =
    await query(`select o.conversation_id || '.' || message || ' ' || email key, o.status, queued, updated
    from outbox o join participants p on p.conversation_id = o.conversation_id and position = participant
    where kind = 'notification'`)
  const jobs = new Map(rows.map((row) => [row.key, row]))

  for (const thread of threads) {
    const { isBatched, reads = [] } = ledger.conversations.find(({ id }) => id === thread.id) ?? {}
    for (const message of standing(thread)) {
      for (const to of thread.participants.filter((email) => email !== message.sender)) {
        const what = `${message.text} to ${to}`
        const job = jobs.get(`${message.id} ${to}`)
        const theirReads = reads.filter(({ email }) => email === to)
        if (mailed.has(what)) {
          // A mail whose answer was lost may be read, and skipped, before its next try.
          if (job?.status !== 'sent' && job?.status !== 'skipped')
            problems.push(`shown as ${job?.status}: ${what}`)
          if (isBatched && job && wasSurelyRead(message, theirReads, job))
            problems.push(`mailed though read: ${what}`)
        } else if (
          !isBatched ||
          job?.status !== 'skipped' ||
          !mayHaveRead(thread, message, to, theirReads, job.updated)
        ) {
          problems.push(`not mailed: ${what}`)
        }
      }
    }
  }
  return problems
}

/** Posting through the API counts as reading what came before. */
const mayHaveRead = (thread, { number }, email, reads, time) =>
  reads.some(({ upTo, began }) => upTo >= number && began <= time) ||
  thread.messages
    .slice(number)
    .some(
      ({ via, sender, created }) =>
        via === 'api' && sender === email && Date.parse(created) <= time,
    )

/**
 * Whether it was read before any batch can have been due, and no slower call undid that. A batch that
 * has waited long falls due less than a delay after its last message, so the batch's start counts.
 */
const wasSurelyRead = ({ number }, reads, { queued }) =>
  reads.some(
    (read) =>
      read.upTo >= number &&
      read.ended < queued + NOTIFY_DELAY * 1000 &&
      !reads.some(({ upTo, ended }) => upTo < number && ended >= read.began),
  )

function webhooks(world, ledger, threads) {
  const events = new Set(world.events.values())
  const deleted = [...ledger.messages.values()].filter(
    ({ deletion, sender, conversation }) => deletion && !sender.erasure && !conversation.erasure,
  )
  return [
    ...threads.flatMap(standing).map(({ id }) => `message.created ${id}`),
    ...deleted.map(({ deletion }) => `message.deleted ${deletion.id}`),
  ]
    .filter((event) => !events.has(event))
    .map((event) => `no webhook: ${event}`)
}

/** Not even a mail that came late may leave a message or a job in an erased conversation. */
async function leftovers() {
  const rows =
    await query(`select conversation_id id from messages union select conversation_id from outbox
    except select id from conversations`)
  return rows.map(({ id }) => `rows of the erased ${id}`)
}

/** R2 holds exactly the objects that D1 names. */
async function bucket() {
  const rows = await query(`select 'raw/' || id key from inbound where has_raw
    union select value ->> 'key' from messages, json_each(attachments)`)
  const named = new Set(rows.map(({ key }) => key))
  const orphans = (await storedKeys()).filter((key) => !named.delete(key))
  return [
    ...orphans.map((key) => `orphaned: ${key}`),
    ...[...named].map((key) => `missing from R2: ${key}`),
  ]
}

/** The index holds terms for exactly the messages that stand. */
async function searchIndex(threads) {
  const { results } = await env.SEARCH.prepare(
    "select conversation || '.' || number id from terms left join entries on entries.id = terms.rowid",
  ).all()
  const indexed = new Set(results.map(({ id }) => id))
  const stored = new Set(threads.flatMap(standing).map(({ id }) => id))
  return [
    ...[...stored.difference(indexed)].map((id) => `not indexed: ${id}`),
    ...[...indexed.difference(stored)].map((id) => `still indexed: ${id}`),
  ]
}
