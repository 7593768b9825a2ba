import { eraseEverywhere } from '../../conversation/erase-everywhere.ts'
import { found } from '../../refusal.ts'
import type { Services } from '../../services.ts'
import { addressesOf, readState } from '../../store/conversations.ts'
import { eachMessage } from '../../store/messages.ts'
import { readDeliveries } from '../../store/outbox.ts'
import { findTraces } from '../../store/people.ts'
import { liftSuppression, listSuppressions } from '../../store/suppressions.ts'
import { applicationView } from '../../views/conversation.ts'
import { deliveryJson, inboundJson, suppressionJson } from '../../views/records.ts'
import type { PersonExport } from '../../views/shapes.ts'
import type { Api } from '../context.ts'
import { jsonStream, type Lazy } from '../json-stream.ts'
import { routes } from '../routes.ts'

type Part = PersonExport['conversations'][number]

export function peopleHandlers(api: Api): void {
  api.openapi(routes.exportPerson, async (c) => {
    const { services } = c.var
    const { email } = c.req.valid('param')
    const traces = await findTraces(services.store, email)
    return jsonStream<{ person: PersonExport }>({
      person: {
        email,
        conversations: theirParts(services, email, traces.conversations),
        inbound: traces.inbound.map(inboundJson),
        inboxes: traces.inboxes.map(({ address }) => address),
        suppression: traces.suppression ? suppressionJson(traces.suppression) : null,
      },
    })
  })

  api.openapi(routes.erasePerson, async (c) => {
    await eraseEverywhere(c.var.services, c.req.valid('param').email)
    return c.body(null, 204)
  })

  api.openapi(routes.listSuppressions, async (c) => {
    const { rows, next } = await listSuppressions(c.var.services.store, c.req.valid('query'))
    return c.json({ suppressions: rows.map(suppressionJson), next }, 200)
  })

  api.openapi(routes.liftSuppression, async (c) => {
    found(await liftSuppression(c.var.services.store, c.req.valid('param').email), 'suppression')
    return c.body(null, 204)
  })
}

/** A person's part in each of their conversations. */
async function* theirParts(
  { config, store }: Services,
  email: string,
  ids: string[],
): AsyncGenerator<Lazy<Part>> {
  for (const id of ids) {
    const [state, jobs] = await Promise.all([readState(store, id), readDeliveries(store, id)])
    const person =
      state?.participants.find((participant) => participant.email === email) ??
      state?.participants.find((participant) => addressesOf(participant).includes(email))
    if (!state || !person?.email) continue
    const { conversation, message } = applicationView(config, state)
    const { name, subscribed, aliases, lastRead, removed, position } = person

    async function* messages(): AsyncGenerator<Part['messages'][number]> {
      for await (const row of eachMessage(store, id, 0, conversation.message_count)) {
        if (row.sender !== position) continue
        const { notifications: _, ...own } = message(row)
        yield own
      }
    }
    yield {
      id,
      created: conversation.created,
      subject: conversation.subject,
      participant: { email: person.email, name, subscribed, aliases, last_read: lastRead, removed },
      messages: messages(),
      deliveries: jobs
        .filter((job) => job.participant === position)
        .map((job) => ({ ...deliveryJson(state, job), message: `${id}.${job.message}` })),
    }
  }
}
