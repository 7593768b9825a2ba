import type { Values } from './operations.ts'

export interface ApiRequest {
  method: string
  /** Below /api/v1, with its query. */
  path: string
  body?: string
}

/** The fields that say whose data is meant. Without one, a call is about everybody's. */
const NARROWING = ['viewer', 'participant', 'conversation', 'audience']

/** Spreads a call's fields over its path, query and body. `endpoint` is as "get /inbound/{id}". */
export function writeRequest(endpoint: string, input: Values): ApiRequest {
  const [verb = '', template = ''] = endpoint.split(' ')
  const method = verb.toUpperCase()
  const hasBody = method === 'POST' || method === 'PATCH'
  refuseMissing(input, hasBody)
  const fields = { ...input }
  const path = template.replace(/\{(\w+)\}/g, (_, name: string) => {
    const value = String(fields[name] ?? '')
    // An empty or dotted segment would quietly turn the call into one on the parent.
    if (/^\.*$/.test(value)) throw new TypeError(`${name} is missing.`)
    delete fields[name]
    return encodeURIComponent(value)
  })
  // In a call, `email` says who is meant, so the body's field of that name needs another.
  const { new_email: email, ...rest } = fields
  return hasBody
    ? { method, path, body: JSON.stringify({ email, ...rest }) }
    : { method, path: path + queryOf(fields) }
}

/** A body can carry a null, which has a meaning there. A query cannot. */
function refuseMissing(input: Values, hasBody: boolean): void {
  const isMissing = (value: unknown): boolean => value === undefined || (!hasBody && value === null)
  for (const name of NARROWING) {
    if (name in input && (isMissing(input[name]) || input[name] === '')) {
      throw new TypeError(`${name} is missing. Leave the field out to mean all.`)
    }
  }
  for (const [key, value] of Object.entries(input.metadata ?? {})) {
    if (isMissing(value)) throw new TypeError(`metadata.${key} is ${value}.`)
  }
}

function queryOf({ metadata, ...fields }: Values): string {
  const filters = Object.entries(metadata ?? {}).map(([key, value]) => [`metadata.${key}`, value])
  const given = [...Object.entries(fields), ...filters].filter(([, value]) => value != null)
  const query = new URLSearchParams(given.map(([name, value]) => [String(name), String(value)]))
  return given.length > 0 ? `?${query}` : ''
}
