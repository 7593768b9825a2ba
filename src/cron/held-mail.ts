import { eventAbout, logUnposted, writeEntry } from '../inbound/log-entry.ts'
import { isEmpty } from '../inbound/message.ts'
import { receiveMail } from '../inbound/pipeline.ts'
import { authorOf } from '../inbound/release.ts'
import { PAGE_SOURCE, submission, submit } from '../inbound/submit.ts'
import { inItsThread, readUnposted, targetOf } from '../inbound/unposted.ts'
import { DAY, MINUTE } from '../lib/time.ts'
import { isAutoSubmitted } from '../mail/machine/classify.ts'
import { finalRefusal } from '../refusal.ts'
import type { Services } from '../services.ts'
import { rawKey, readBytes } from '../store/bucket.ts'
import {
  awaitingDns,
  backlogs,
  oldestOf,
  unwarnedBefore,
  wasCapLifted,
} from '../store/held-mail.ts'
import { isWanted } from '../store/jobs.ts'
import { timesSaidLately } from '../store/messages.ts'
import { fate, type Reason } from '../store/reasons.ts'
import type { InboundRow } from '../store/schema.ts'

// Held mail that needs no person: it waits for DNS, for the reviewer or for a rate cap.

const DNS_RETRY_SPAN = 3 * DAY
const MAILS_A_SWEEP = 50
/** A reviewer that is down costs five seconds a mail. */
const SILENCES_A_SWEEP = 3
/** A sender whose mail was capped this lately is still sending. */
const QUIET = 30 * MINUTE
const WARNING_DAYS = 3

export async function recheckDns(services: Services): Promise<void> {
  for (const row of await awaitingDns(services.store, Date.now() - DNS_RETRY_SPAN)) {
    const raw = await readBytes(services.store, rawKey(row.id))
    const envelope = { source: row.source, from: row.envelopeFrom ?? undefined, to: row.envelopeTo }
    if (raw) await receiveMail(services, { ...envelope, raw })
  }
}

/** Each sender's mail goes in the order that it came, and stops at the first that has to wait on. */
export async function retryHeld(services: Services): Promise<void> {
  let [mails, silences] = [MAILS_A_SWEEP, SILENCES_A_SWEEP]
  for (const backlog of await backlogs(services.store, MAILS_A_SWEEP)) {
    if (mails <= 0 || silences === 0) return
    for (const row of await oldestOf(services.store, backlog, mails)) {
      if (row.reason === 'rate-limited' && backlog.latest > Date.now() - QUIET) break
      mails--
      const reason = await retry(services, row)
      if (reason === 'review-unavailable') silences--
      if (reason === 'review-unavailable' || reason === 'rate-limited') break
    }
  }
}

async function retry(services: Services, row: InboundRow): Promise<string | undefined> {
  const outcome = await outcomeOf(services, row).catch((error) => {
    // Its inbox, or its raw copy, has been deleted.
    if (!finalRefusal(error)) throw error
    return { row: { ...row, ...fate('unknown-address') }, mayTell: false }
  })
  const { mayTell, row: now } = outcome
  if (now && now.status !== 'posted' && now.reason !== row.reason)
    await logUnposted(services, now, { earlier: row, isRetry: true, mayTell })
  return now?.reason
}

async function outcomeOf(
  services: Services,
  held: InboundRow,
): Promise<{ row: InboundRow | undefined; mayTell: boolean }> {
  const row = await inItsThread(services.store, held)
  const target = await targetOf(services.store, row)
  const { email, mayJoin } = authorOf(row, 'state' in target ? target.state : undefined)
  const { mail, content } = await readUnposted(services, row)
  const wasCapped = row.reason === 'rate-limited'
  const ending = (reason: Reason) => ({ row: { ...row, ...fate(reason) }, mayTell: false })
  if (!email) return ending('removed-participant')
  if (mayJoin && 'state' in target) return ending('disowned')
  if (isEmpty(content)) return ending('empty')
  if (wasCapped && (await isLooping(services, row, content.text))) return ending('looping')

  const isByMail = row.source !== PAGE_SOURCE
  const mayTell = !isAutoSubmitted(mail)
  const message = submission(content, email, {
    ...row,
    ...fate(wasCapped ? 'cap-lifted' : 'approved'),
  })
  // An inbox counts a mail before its review, and a conversation only when it is posted.
  const capped = isByMail && (wasCapped || 'state' in target)
  return {
    row: await submit(services, target, { ...message, capped, mayTell: mayTell && isByMail }),
    mayTell,
  }
}

/**
 * Two auto-responders fall silent when one is capped, and posting its mail would set them off
 * again. So a sender is let through the cap once a day, and not at all while it repeats itself.
 */
async function isLooping({ store }: Services, row: InboundRow, text: string): Promise<boolean> {
  if (row.conversationId === null) return false
  const repeats = text ? await timesSaidLately(store, row.conversationId, row.author, text) : 0
  return repeats >= 2 || wasCapLifted(store, row, row.received - DAY)
}

/** Tells the application of held mail that retention will soon delete. */
export async function warnOfExpiry(services: Services): Promise<void> {
  const { config, store } = services
  if (!isWanted(config, 'inbound.expiring')) return
  const days = config.RETENTION_DAYS - Math.min(WARNING_DAYS, config.RETENTION_DAYS / 2)
  for (const row of await unwarnedBefore(store, Date.now() - days * DAY, MAILS_A_SWEEP)) {
    const event = await eventAbout(services, row, 'inbound.expiring')
    await writeEntry(services, { row: { ...row, warned: true }, replaces: row.reason, event })
  }
}
