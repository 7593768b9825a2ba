import type { AnyCall, Input, Method, Operation, Routes, Values } from './operations.ts'

/** An address, `external:ID`, or an object with either. Its other keys describe a sender. */
export type PersonGiven =
  | string
  | (({ email: string; external_id?: string } | { external_id: string }) & {
      name?: string | null
      locale?: string
    })

type Viewed = { [Name in Operation]: 'viewer' extends keyof Input<Name> ? Name : never }[Operation]
type Own = {
  [Name in Operation]: Routes[Name]['path'] extends `${string}{email}${string}` ? Name : never
}[Operation]
type Written = 'createConversation' | 'postMessage'

/** The reads that take a `viewer`, the routes about one person, and writing as them. */
export type PersonClient = {
  [Name in Viewed]: Method<Name, Omit<Input<Name>, 'viewer'>>
} & { [Name in Own]: Method<Name, Omit<Input<Name>, 'email'>> } & {
  [Name in Written]: Method<Name, Omit<Input<Name>, 'sender'>>
}

const VIEWED = Object.keys({
  listConversations: true,
  getConversation: true,
  getMessage: true,
  search: true,
} satisfies Record<Viewed, true>) as Viewed[]

const EXTERNAL = 'external:'

/** The calls of a `PersonClient`, by name. */
export function callsAs(
  person: PersonGiven,
  endpoints: Record<Operation, string>,
  call: (name: Operation) => AnyCall,
): [string, AnyCall][] {
  const who = referenceTo(person)
  const isExternal = typeof person === 'string' && who.startsWith(EXTERNAL)
  const sender = isExternal ? { external_id: who.slice(EXTERNAL.length) } : person
  const fixing = (name: Operation, field: string): [string, AnyCall] => [
    name,
    async (input, options) => call(name)(fixed(input, field, who), options),
  ]
  const own = (Object.keys(endpoints) as Operation[]).filter((name) =>
    endpoints[name].includes('{email}'),
  )

  // A write is answered as the application sees it, so both read their result again as the person.
  const createConversation: AnyCall = async (input, options) => {
    const made = await call('createConversation')(fixed(input, 'sender', sender), options)
    const { id } = (made as { conversation: { id: string } }).conversation
    return call('getConversation')({ id, viewer: who }, { signal: options?.signal })
  }
  const postMessage: AnyCall = async (input, options) => {
    const [id, reading] = [input?.id, { signal: options?.signal }]
    const message = fixed(input, 'sender', sender)
    // A sender who is not a participant would join. This gives them 404.
    await call('getParticipant')({ id, email: who }, reading)
    const posted = (await call('postMessage')(message, options)) as { id: string }
    return call('getMessage')({ id, n: posted.id.split('.').at(-1), viewer: who }, reading)
  }
  return [
    ...VIEWED.map((name) => fixing(name, 'viewer')),
    ...own.map((name) => fixing(name, 'email')),
    ...Object.entries({ createConversation, postMessage }),
  ]
}

/** The person as a path or a query names them. */
function referenceTo(person: unknown): string {
  const { email, external_id: id } = (
    typeof person === 'object' && person ? person : { email: person }
  ) as Values
  const address = typeof email === 'string' ? email.trim() : ''
  const external = typeof id === 'string' || Number.isFinite(id) ? String(id) : ''
  const reference = address || EXTERNAL + external
  if (reference.trim() === EXTERNAL) {
    throw new TypeError('The person is missing: give an address, {email} or {external_id}.')
  }
  return reference
}

function fixed(input: Values | undefined, field: string, value: unknown): Values {
  if (input?.[field] !== undefined) throw new TypeError(`${field} is set by as(); leave it out.`)
  return { ...input, [field]: value }
}
