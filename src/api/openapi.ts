import { OpenAPIHono } from '@hono/zod-openapi'
import * as z from 'zod'
import { EVENT_DATA } from '../views/events.ts'
import { API_BASE, routes } from './routes.ts'

export type OpenApiDocument = ReturnType<OpenAPIHono['getOpenAPI31Document']>

const SIGNATURE_HEADERS = z.object({
  'webhook-id': z.string().describe('The same on every try.'),
  'webhook-timestamp': z.string().describe('Unix seconds.'),
  'webhook-signature': z.string().describe('To the Standard Webhooks scheme.'),
})

/** The first tag whose pattern a route's path matches. */
const TAGS: [RegExp, string][] = [
  [/participants/, 'Participants'],
  [/\{n\}/, 'Messages'],
  [/^\/conversations/, 'Conversations'],
  [/^\/inbound/, 'Inbound mail'],
  [/^\/inboxes/, 'Inboxes'],
  [/^\/mailbox/, 'Local mailbox'],
  [/./, 'People'],
]

let document: OpenApiDocument | undefined

/** Built on first use, to keep it out of start-up. */
export function openApiDocument(publicUrl: string): OpenApiDocument {
  document ??= buildDocument()
  return { ...document, servers: [{ url: publicUrl }] }
}

function buildDocument(): OpenApiDocument {
  const builder = new OpenAPIHono()
  const registry = builder.openAPIRegistry
  registry.registerComponent('securitySchemes', 'apiKey', { type: 'http', scheme: 'bearer' })
  for (const [operationId, route] of Object.entries(routes)) {
    const tags = TAGS.find(([pattern]) => pattern.test(route.path))?.slice(1) as string[]
    const security = [{ apiKey: [] }]
    registry.registerPath({ ...route, path: API_BASE + route.path, operationId, tags, security })
  }
  for (const [type, data] of Object.entries(EVENT_DATA)) {
    const timestamp = z.iso.datetime().meta({ example: '2026-03-14T09:26:53.589Z' })
    const schema = z.object({ type: z.literal(type), timestamp, data })
    registry.registerWebhook({
      method: 'post',
      path: type,
      summary: data.description,
      request: {
        headers: SIGNATURE_HEADERS,
        body: { content: { 'application/json': { schema } } },
      },
      responses: { 200: { description: 'Any 2xx ends the retries.' } },
    })
  }
  const description = 'Threaded conversations that people can answer by email.'
  return builder.getOpenAPI31Document({
    openapi: '3.1.0',
    info: { title: 'Conversations', version: '1', description },
  })
}
