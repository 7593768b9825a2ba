import { participantAt } from '../store/conversations.ts'
import { readInbound } from '../store/inbound.ts'
import { deliveryId, readJob } from '../store/outbox.ts'
import type { Job } from '../store/schema.ts'
import { applicationView } from '../views/conversation.ts'
import type { EventData } from '../views/events.ts'
import { deliveryJson, inboundJson } from '../views/records.ts'
import type { WebhookType } from '../vocabulary.ts'
import type { JobContext } from './job-context.ts'

/** A webhook's `data`, or nothing if its subject is gone. Jobs hold no copy that erasure could miss. */
export async function eventData(
  job: Job,
  context: JobContext,
): Promise<EventData<WebhookType> | undefined> {
  const { config, store } = context.resources
  const state = await context.state()
  const view = state && applicationView(config, state)

  if (job.inboundId) {
    const row = await readInbound(store, job.inboundId)
    return row && { conversation: view?.conversation ?? null, inbound: inboundJson(row) }
  }
  if (!state || !view) return undefined
  const { conversation } = view

  if (job.message === null) {
    if (job.participant === null) return { conversation }
    const row = participantAt(state, job.participant)
    if (!row?.email) return undefined
    const { email, name, externalId: external_id, lastRead: last_read } = row
    return { conversation, participant: { email, name, external_id, last_read } }
  }

  const row = await context.message(job.message)
  if (!row) return undefined
  const message = view.message(row)
  if (job.kind === 'attachment.refused') return { conversation, message, attachments: row.omitted }
  if (job.participant === null) return { conversation, message }
  const failed = await readJob(store, deliveryId(job.conversationId, job.message, job.participant))
  return failed && { conversation, message, delivery: deliveryJson(state, failed) }
}
