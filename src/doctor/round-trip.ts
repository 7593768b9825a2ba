import { and, eq, gte, lt, or } from 'drizzle-orm'
import type { Config } from '../config/index.ts'
import { newProbeId, PROBE_INBOX, probeAddress } from '../inbound/probe-address.ts'
import { MINUTE } from '../lib/time.ts'
import { threadId } from '../mail/addresses.ts'
import { parseMail } from '../mail/parse/index.ts'
import type { Header, OutgoingMail } from '../mail/types.ts'
import { DELIVERY_HEADER, deliveryMark } from '../outbound/delivery-mark.ts'
import { loadSender } from '../providers/index.ts'
import type { SendContext, SendResult } from '../providers/types.ts'
import { rawKey, readBytes } from '../store/bucket.ts'
import { parkedEventsRead } from '../store/early-events.ts'
import { deleteSomeInbound } from '../store/inbound.ts'
import { earlyEvents, type InboundRow, inbound } from '../store/schema.ts'
import { batch, type Store } from '../store/store.ts'
import { habitsOf } from './mail-services.ts'

// The test mail belongs to no conversation, so it causes no webhook. The pipeline logs it as one of
// our own mails, and its delivery event is parked like any that matches no job. Both are deleted.

const POLL_MS = 500
/** Longer than any run, so that one run leaves another's mail alone. */
const LEFT_OVER_AFTER = 5 * MINUTE

const SUBJECT = 'Test mail from "conversations doctor"'
const TEXT = 'The service sent this mail to itself, to check its set-up. It needs no answer.'

export interface Trip {
  started: number
  sent: SendResult
  /** The log's entry for what came back: the mail, or a bounce of it. */
  arrival?: InboundRow | undefined
  headers: Header[]
  event?: { status: string; detail: string | null } | undefined
}

async function probeMail(config: Config, id: string, address: string): Promise<OutgoingMail> {
  const from = { name: config.APP_NAME, email: address }
  const headers = {
    'Message-ID': threadId(config, id, id, 1),
    'Auto-Submitted': 'auto-generated',
    [DELIVERY_HEADER]: await deliveryMark(config, id),
  }
  const content = { subject: SUBJECT, text: `${TEXT}\n`, html: `<p>${TEXT}</p>`, files: [] }
  return { from, replyTo: from, to: address, date: Date.now(), headers, ...content }
}

const probeEntries = () => and(eq(inbound.status, 'ignored'), eq(inbound.inbox, PROBE_INBOX))

async function look(
  store: Store,
  address: string,
  providerId: string,
  started: number,
): Promise<Pick<Trip, 'arrival' | 'event'>> {
  // Another machine logs the mail, and its clock may be behind.
  const isRecent = gte(inbound.received, started - MINUTE)
  const [[arrival], events] = await batch(store, [
    store.db
      .select()
      .from(inbound)
      .where(and(probeEntries(), isRecent, eq(inbound.envelopeTo, address))),
    parkedEventsRead(store, [providerId]),
  ])
  return { arrival, event: events.find(({ status }) => status !== 'delivered') ?? events[0] }
}

async function headersOf(store: Store, arrival: InboundRow | undefined): Promise<Header[]> {
  const raw = arrival?.reason === 'own-mail' && (await readBytes(store, rawKey(arrival.id)))
  return raw ? (await parseMail(raw)).headers : []
}

async function cleanUp(store: Store, address: string, providerId: string): Promise<void> {
  const isLeftOver = lt(inbound.received, Date.now() - LEFT_OVER_AFTER)
  const entries = and(probeEntries(), or(eq(inbound.envelopeTo, address), isLeftOver))
  if (entries) await deleteSomeInbound(store, entries)
  await store.db.delete(earlyEvents).where(eq(earlyEvents.providerId, providerId))
}

/** Sends a mail out through the provider to an address of our own, and waits for news of it. */
export async function roundTrip(context: SendContext, waitMs: number): Promise<Trip> {
  const { config, store } = context
  const id = newProbeId()
  const address = await probeAddress(config, id)
  const started = Date.now()
  const mail = await probeMail(config, id, address)
  const sender = await loadSender(config)
  const sent = await sender.send({ id, conversation: id, idempotencyKey: id, mail }, context)
  if (sent.outcome !== 'sent') return { started, sent, headers: [] }

  const providerId = sent.providerId ?? id
  try {
    for (;;) {
      const { arrival, event } = await look(store, address, providerId, started)
      const isRefused = event && event.status !== 'delivered'
      const isComplete = arrival && (event || !habitsOf(config).events)
      if (isRefused || isComplete || Date.now() >= started + waitMs) {
        return { started, sent, arrival, event, headers: await headersOf(store, arrival) }
      }
      await scheduler.wait(POLL_MS)
    }
  } finally {
    await cleanUp(store, address, providerId)
  }
}
