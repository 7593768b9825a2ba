import { OpenAPIRegistry, OpenApiGeneratorV31 } from '@asteasolutions/zod-to-openapi'
import * as z from 'zod'
import { EVENT_DATA } from '../views/events.ts'
import { MAX_METADATA_FILTERS, METADATA_FILTER } from './known-query.ts'
import { API_BASE, routes } from './routes.ts'

export type OpenApiDocument = ReturnType<OpenApiGeneratorV31['generateDocument']>

const SIGNATURE_HEADERS = z.object({
  'webhook-id': z.string().describe('The same on every try.'),
  'webhook-timestamp': z.string().describe('Unix seconds.'),
  'webhook-signature': z.string().describe('To the Standard Webhooks scheme.'),
})

/** OpenAPI has no wildcard in a name. An exploded object stands for parameters of any name. */
const METADATA_PARAMETER = {
  name: `${METADATA_FILTER}KEY`,
  in: 'query',
  description: `Only conversations whose metadata has this value at KEY. Up to ${MAX_METADATA_FILTERS}.`,
  style: 'form',
  explode: true,
  schema: {
    type: 'object',
    propertyNames: { pattern: '^metadata\\.' },
    additionalProperties: { type: 'string' },
    maxProperties: MAX_METADATA_FILTERS,
    example: { 'metadata.order': '1042' },
  },
} as const

/** The first tag whose pattern a route's path matches. */
const TAGS: [RegExp, string][] = [
  [/participants/, 'Participants'],
  [/\{n\}/, 'Messages'],
  [/^\/conversations/, 'Conversations'],
  [/^\/inbound/, 'Inbound mail'],
  [/^\/inboxes/, 'Inboxes'],
  [/^\/search/, 'Messages'],
  [/^\/webhooks/, 'Webhook events'],
  [/^\/mailbox/, 'Local mailbox'],
  [/./, 'People'],
]

let document: OpenApiDocument | undefined

export function openApiDocument(publicUrl: string): OpenApiDocument {
  document ??= buildDocument()
  return { ...document, servers: [{ url: publicUrl }] }
}

function buildDocument(): OpenApiDocument {
  const registry = new OpenAPIRegistry()
  registry.registerComponent('securitySchemes', 'apiKey', { type: 'http', scheme: 'bearer' })
  for (const [operationId, route] of Object.entries(routes)) {
    const tags = TAGS.find(([pattern]) => pattern.test(route.path))?.slice(1) as string[]
    const security = [{ apiKey: [] }]
    const { getRoutingPath: _, ...declared } = route
    const more = route === routes.listConversations && { parameters: [METADATA_PARAMETER] }
    const path = API_BASE + route.path
    const responses = {
      ...route.responses,
      '4XX': { ...route.responses.default, description: 'Refused.' },
    }
    registry.registerPath({ ...declared, ...more, responses, path, operationId, tags, security })
  }
  for (const [type, data] of Object.entries(EVENT_DATA)) {
    const timestamp = z.iso.datetime().meta({ example: '2026-03-14T09:26:53.589Z' })
    const schema = z.object({ type: z.literal(type), timestamp, data })
    registry.registerWebhook({
      method: 'post',
      path: type,
      operationId: `on${type.replace(/(?:^|\W)(\w)/g, (_, first: string) => first.toUpperCase())}`,
      summary: data.description,
      // A webhook is authenticated by its signature.
      security: [],
      request: {
        headers: SIGNATURE_HEADERS,
        body: { content: { 'application/json': { schema } } },
      },
      responses: {
        200: { description: 'Any 2xx ends the retries.' },
        '4XX': { description: 'The event is not taken as delivered.' },
      },
    })
  }
  const description = 'Threaded conversations that people can answer by email.'
  return new OpenApiGeneratorV31(registry.definitions).generateDocument({
    openapi: '3.1.0',
    info: {
      title: 'Conversations',
      version: '1',
      description,
      license: { name: 'MIT', identifier: 'MIT' },
    },
  })
}
