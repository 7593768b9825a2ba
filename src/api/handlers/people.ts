import type { Services } from '../../services.ts'
import { contributionsOf } from '../../store/contributions.ts'
import { findTraces } from '../../store/people.ts'
import { erasePerson } from '../../tasks/index.ts'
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
    const isDone = await erasePerson(c.var.services, c.req.valid('param').email)
    return c.body(null, isDone ? 204 : 202)
  })
}

/** A person's part in each of their conversations. */
async function* theirParts(
  { config, store }: Services,
  email: string,
  ids: string[],
): AsyncGenerator<Lazy<Part>> {
  for await (const { state, person, ...part } of contributionsOf(store, email, ids)) {
    const { conversation, message } = applicationView(config, state)
    const { id, created, subject } = conversation
    const { name, subscribed, aliases, lastRead, removed } = person

    async function* messages(): AsyncGenerator<Part['messages'][number]> {
      for await (const row of part.messages) {
        const { notifications: _, ...own } = message(row)
        yield own
      }
    }
    yield {
      id,
      created,
      subject,
      participant: { email, name, subscribed, aliases, last_read: lastRead, removed },
      messages: messages(),
      deliveries: part.deliveries.map((job) => ({
        ...deliveryJson(state, job),
        message: `${id}.${job.message}`,
      })),
    }
  }
}
