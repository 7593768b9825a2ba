import { closeEndedSockets } from '../../live/announce.ts'
import { readOwnAddress } from '../../mail/addresses.ts'
import { Refusal } from '../../refusal.ts'
import type { Services } from '../../services.ts'
import { contributionsOf } from '../../store/contributions.ts'
import { blankPerson, readPerson } from '../../store/people.ts'
import { findTraces } from '../../store/traces.ts'
import { unreadTotals } from '../../store/unread.ts'
import { changePerson, erasePerson } from '../../tasks/index.ts'
import { applicationView } from '../../views/conversation.ts'
import { deliveryJson, inboundJson, personJson, suppressionJson } from '../../views/records.ts'
import type { PersonExport } from '../../views/shapes.ts'
import type { Api } from '../context.ts'
import { jsonStream, type Lazy } from '../json-stream.ts'
import { addressOf } from '../references.ts'
import { routes } from '../routes.ts'

type Part = PersonExport['conversations'][number]

export function peopleHandlers(api: Api): void {
  api.openapi(routes.exportPerson, async (c) => {
    const { services } = c.var
    const { store } = services
    const address = await addressOf(store, c.req.valid('param').email)
    const person = (await readPerson(store, address)) ?? blankPerson(address)
    const emails = [person.email, ...person.pastAddresses]
    const traces = await Promise.all(emails.map((email) => findTraces(store, email)))
    const mails = new Map(traces.flatMap(({ inbound }) => inbound).map((row) => [row.id, row]))
    const suppression = traces.find((each) => each.suppression)?.suppression

    async function* conversations(): AsyncGenerator<Lazy<Part>> {
      for (const [at, email] of emails.entries())
        yield* theirParts(services, email, traces[at]?.conversations ?? [])
    }
    return jsonStream<{ person: PersonExport }>({
      person: {
        ...personJson(person),
        conversations: conversations(),
        inbound: [...mails.values()].map(inboundJson),
        inboxes: [
          ...new Set(traces.flatMap(({ inboxes }) => inboxes.map(({ address }) => address))),
        ],
        suppression: suppression ? suppressionJson(suppression) : null,
      },
    })
  })

  api.openapi(routes.updatePerson, async (c) => {
    const { services } = c.var
    const address = await addressOf(services.store, c.req.valid('param').email)
    const { external_id: externalId, ...change } = c.req.valid('json')
    if (change.email && readOwnAddress(services.config, change.email)?.kind === 'conversation') {
      throw new Refusal('invalid', "email: a conversation's reply address cannot be a person's")
    }
    const { person, isDone } = await changePerson(services, address, { ...change, externalId })
    if (change.blocked || change.email) await closeEndedSockets(services)
    return c.json(personJson(person), isDone ? 200 : 202)
  })

  api.openapi(routes.getUnread, async (c) => {
    const { store } = c.var.services
    return c.json(
      await unreadTotals(store, await addressOf(store, c.req.valid('param').email)),
      200,
    )
  })

  api.openapi(routes.erasePerson, async (c) => {
    const { services } = c.var
    const isDone = await erasePerson(
      services,
      await addressOf(services.store, c.req.valid('param').email),
    )
    await closeEndedSockets(services)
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
        const { notifications: _, audience: _audience, ...own } = message(row)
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
