import type * as z from 'zod'
import type { Problem } from './api/problem.ts'
import type { routes } from './api/routes.ts'

// Only types come from the routes, so the client brings no other module into a bundle.

export type { WebhookEvent } from './views/events.ts'
export type * from './views/shapes.ts'
export type { Problem }

type Routes = typeof routes
type Operation = Exclude<keyof Routes, `${string}ByQuery`>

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
  getMessage: 'get /conversations/{id}/{n}',
  deleteMessage: 'delete /conversations/{id}/{n}',
  listDeliveries: 'get /conversations/{id}/{n}/deliveries',
  getAttachment: 'get /conversations/{id}/{n}/attachments/{k}',
  exportPerson: 'get /people/{email}',
  erasePerson: 'delete /people/{email}',
  listInbound: 'get /inbound',
  getInbound: 'get /inbound/{id}',
  getRawMail: 'get /inbound/{id}/raw',
  releaseMail: 'post /inbound/{id}/release',
  listInboxes: 'get /inboxes',
  createInbox: 'post /inboxes',
  getInbox: 'get /inboxes/{address}',
  deleteInbox: 'delete /inboxes/{address}',
  listSuppressions: 'get /suppressions',
  liftSuppression: 'delete /suppressions/{email}',
  listKeptMail: 'get /mailbox',
  getKeptMail: 'get /mailbox/{id}/raw',
}

type Json<Schema> = { content: { 'application/json': { schema: Schema } } }
type Fields<Schema> = Schema extends z.ZodType ? Extract<z.input<Schema>, object> : unknown
type WithNumber<Params> = { [Key in keyof Params]: Key extends 'n' ? string | number : Params[Key] }

/** A call's path, query and body fields, as one object. */
export type Input<Name extends Operation, Request = Routes[Name]['request']> = WithNumber<
  Fields<Request extends { params: infer Schema } ? Schema : undefined>
> &
  Fields<Request extends { query: infer Schema } ? Schema : undefined> &
  Fields<Request extends { body: Json<infer Schema> } ? Schema : undefined> &
  (Name extends 'listConversations'
    ? { metadata?: Record<string, string | number | boolean> }
    : unknown)

/** The parsed JSON; for a download, the `Response`. */
export type Output<Name extends Operation> = Routes[Name]['responses'] extends
  | { 200: Json<infer Schema> }
  | { 201: Json<infer Schema> }
  ? z.output<Schema>
  : Routes[Name]['responses'] extends { 204: unknown }
    ? undefined
    : Response

export interface CallOptions {
  /** Makes a POST safe to repeat. */
  idempotencyKey?: string
  signal?: AbortSignal
}

export type Client = {
  [Name in Operation]: object extends Input<Name>
    ? (input?: Input<Name>, options?: CallOptions) => Promise<Output<Name>>
    : (input: Input<Name>, options?: CallOptions) => Promise<Output<Name>>
}

export type ClientOptions = { apiKey: string } & (
  | { url: string }
  /** A service binding to the Worker. */
  | { binding: { fetch(url: string, init: RequestInit): Promise<Response> } }
)

/** An answer that was not a success. */
export class ConversationsError extends Error {
  override readonly name = 'ConversationsError'
  readonly status: number
  readonly problem: Problem | undefined

  constructor(status: number, problem: Problem | undefined) {
    super(problem?.detail ?? `The service answered ${status}.`)
    this.status = status
    this.problem = problem
  }
}

/**
 * @example
 * const client = createClient({ url: 'https://talk.example.com', apiKey })
 * await client.postMessage({ id, sender: 'ann@example.com', text: 'Hello' })
 */
export function createClient(options: ClientOptions): Client {
  const calls = Object.entries(ENDPOINTS).map(([name, endpoint]) => [
    name,
    (input = {}, callOptions: CallOptions = {}) => call(options, endpoint, input, callOptions),
  ])
  return Object.fromEntries(calls)
}

async function call(
  client: ClientOptions,
  endpoint: string,
  input: Record<string, unknown>,
  { idempotencyKey, signal }: CallOptions,
): Promise<unknown> {
  const [method = '', template = ''] = endpoint.split(' ')
  const fields = { ...input }
  const path = template.replace(/\{(\w+)\}/g, (_, name: string) => {
    const value = String(fields[name] ?? '')
    // An empty or dotted segment would quietly turn the call into one on the parent.
    if (/^\.*$/.test(value)) throw new TypeError(`${name} is missing.`)
    delete fields[name]
    return encodeURIComponent(value)
  })
  const hasBody = method === 'post' || method === 'patch'
  const origin = 'url' in client ? client.url.replace(/\/+$/, '') : 'https://conversations'
  const url = `${origin}/api/v1${path}${hasBody ? '' : queryOf(fields)}`
  const init: RequestInit = {
    method: method.toUpperCase(),
    headers: {
      authorization: `Bearer ${client.apiKey}`,
      ...(hasBody && { 'content-type': 'application/json' }),
      ...(idempotencyKey && { 'idempotency-key': idempotencyKey }),
    },
    body: hasBody ? JSON.stringify(fields) : undefined,
    signal,
  }
  const response = await ('binding' in client ? client.binding.fetch(url, init) : fetch(url, init))
  const isJson = response.headers.get('content-type')?.includes('json')
  if (!response.ok) {
    throw new ConversationsError(
      response.status,
      isJson ? ((await response.json()) as Problem) : undefined,
    )
  }
  return response.status === 204 ? undefined : isJson ? response.json() : response
}

function queryOf({ metadata, ...fields }: Record<string, unknown>): string {
  const filters = Object.entries(metadata ?? {}).map(([key, value]) => [`metadata.${key}`, value])
  const given = [...Object.entries(fields), ...filters].filter(([, value]) => value != null)
  const query = new URLSearchParams(given.map(([name, value]) => [String(name), String(value)]))
  return query.size > 0 ? `?${query}` : ''
}
