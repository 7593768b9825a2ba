import type { Problem } from './api/problem.ts'
import type { AnyCall, Method, Operation, Routes } from './client/operations.ts'
import { withPaging } from './client/paging.ts'
import { callsAs, type PersonClient, type PersonGiven } from './client/person.ts'
import { writeRequest } from './client/request.ts'
import { type ClientOptions, send } from './client/send.ts'

// Only types come from the Worker's modules, so the client brings none of them into a bundle.

export type { CallOptions, Input, Output } from './client/operations.ts'
export { ConversationsError } from './client/send.ts'
export type { LiveEvent } from './live/page-protocol.ts'
export type { ReviewData, WebhookEvent } from './views/events.ts'
export type * from './views/shapes.ts'
export type { ClientOptions, PersonClient, PersonGiven, Problem }

const ENDPOINTS: { [Name in Operation]: `${Routes[Name]['method']} ${Routes[Name]['path']}` } = {
  createConversation: 'post /conversations',
  listConversations: 'get /conversations',
  getConversation: 'get /conversations/{id}',
  updateConversation: 'patch /conversations/{id}',
  eraseConversation: 'delete /conversations/{id}',
  listParticipants: 'get /conversations/{id}/participants',
  addParticipant: 'post /conversations/{id}/participants',
  getParticipant: 'get /conversations/{id}/participants/{email}',
  updateParticipant: 'patch /conversations/{id}/participants/{email}',
  removeParticipant: 'delete /conversations/{id}/participants/{email}',
  postMessage: 'post /conversations/{id}',
  importHistory: 'post /conversations/{id}/history',
  getMessage: 'get /conversations/{id}/{n}',
  deleteMessage: 'delete /conversations/{id}/{n}',
  listDeliveries: 'get /conversations/{id}/{n}/deliveries',
  getAttachment: 'get /conversations/{id}/{n}/attachments/{k}',
  exportPerson: 'get /people/{email}',
  updatePerson: 'patch /people/{email}',
  getUnread: 'get /people/{email}/unread',
  createToken: 'post /people/{email}/tokens',
  erasePerson: 'delete /people/{email}',
  search: 'get /search',
  rebuildSearch: 'delete /search/index',
  listInbound: 'get /inbound',
  getInbound: 'get /inbound/{id}',
  getRawMail: 'get /inbound/{id}/raw',
  releaseMail: 'post /inbound/{id}/release',
  listWebhooks: 'get /webhooks',
  retryWebhooks: 'post /webhooks/retry',
  listInboxes: 'get /inboxes',
  createInbox: 'post /inboxes',
  getInbox: 'get /inboxes/{address}',
  deleteInbox: 'delete /inboxes/{address}',
  listSuppressions: 'get /suppressions',
  liftSuppression: 'delete /suppressions/{email}',
  listKeptMail: 'get /mailbox',
  getKeptMail: 'get /mailbox/{id}/raw',
}

export type Client = { [Name in Operation]: Method<Name> } & {
  /** The calls that one person may make, with masked answers. Throws if the person is missing. */
  as(person: PersonGiven): PersonClient
}

/**
 * @example
 * const client = createClient({ url: 'https://talk.example.com', apiKey })
 * await client.as('ann@example.com').postMessage({ id, text: 'Hello' })
 */
export function createClient(options: ClientOptions): Client {
  const call =
    (name: Operation): AnyCall =>
    async (input = {}, callOptions = {}) =>
      send(options, writeRequest(ENDPOINTS[name], input), callOptions)
  const names = Object.keys(ENDPOINTS) as Operation[]
  return {
    ...withPaging(names.map((name) => [name, call(name)])),
    as: (person) => withPaging(callsAs(person, ENDPOINTS, call)) as unknown as PersonClient,
  } as Client
}
