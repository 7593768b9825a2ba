import {
  OpenAPIRegistry,
  OpenApiGeneratorV31,
  type RouteConfig,
} from '@asteasolutions/zod-to-openapi'
import * as z from 'zod'
import { EVENT_DATA, ReviewData } from '../views/events.ts'
import { MAX_METADATA_FILTERS, METADATA_FILTER } from './known-query.ts'
import { body, content, ok } from './route-parts.ts'
import { jsonSchemaOf } from './router.ts'
import { API_BASE, routes } from './routes.ts'
import { isOpenToTokens, tokenRoutes } from './token-routes.ts'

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
  [/tokens$|^\/live/, 'Browser tokens'],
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

const CREDENTIALS = {
  apiKey: 'The setting `API_KEY`. It opens everything, so it stays on your server.',
  browserToken:
    'From `POST /people/{email}/tokens`. It is `viewer` on every read, and `me` in a path is its person.',
}

const ReviewAnswer = z.object({
  action: z.enum(['post', 'hold', 'reject']),
  text: z
    .string()
    .optional()
    .meta({ example: 'Call me on [removed].', description: 'To post instead.' }),
})

let document: OpenApiDocument | undefined

export function openApiDocument(publicUrl: string): OpenApiDocument {
  document ??= buildDocument()
  return { ...document, servers: [{ url: publicUrl }] }
}

function buildDocument(): OpenApiDocument {
  const registry = new OpenAPIRegistry()
  for (const [name, description] of Object.entries(CREDENTIALS))
    registry.registerComponent('securitySchemes', name, {
      type: 'http',
      scheme: 'bearer',
      description,
    })
  for (const [name, route] of Object.entries(routes)) registry.registerPath(operation(name, route))
  for (const [type, data] of Object.entries(EVENT_DATA)) {
    registry.registerWebhook(
      signedCall(type, data, {
        200: { description: 'Any 2xx ends the retries.' },
        '4XX': { description: 'The event is not taken as delivered.' },
      }),
    )
  }
  registry.registerWebhook(
    signedCall('message.review', ReviewData.describe('Sent to `REVIEW_URL`: may this be posted?'), {
      200: { description: 'The decision.', content: content(ReviewAnswer) },
      '4XX': { description: 'The message is held, and the sweep asks again.' },
    }),
  )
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

type Route = (typeof routes)[keyof typeof routes]

function operation(name: string, route: Route): RouteConfig {
  const { getRoutingPath: _, ...declared } = route
  const both = isOpenToTokens(name) ? withTokenForm(declared, tokenRoutes[name]) : declared
  return {
    ...both,
    ...(route === routes.listConversations && { parameters: [METADATA_PARAMETER] }),
    path: API_BASE + route.path,
    operationId: name,
    tags: TAGS.find(([pattern]) => pattern.test(route.path))?.slice(1) as string[],
    security: [
      ...(route === routes.listen ? [] : [{ apiKey: [] }]),
      ...(isOpenToTokens(name) ? [{ browserToken: [] }] : []),
    ],
    responses: {
      ...both.responses,
      '4XX': { ...route.responses.default, description: 'Refused.' },
    },
  }
}

/** A route with, as an alternative, whatever a token sends or gets in another shape. */
function withTokenForm(route: RouteConfig, form: RouteConfig): RouteConfig {
  const either = (usual: unknown, own: unknown): z.ZodType | undefined =>
    usual !== own && usual instanceof z.ZodType && own instanceof z.ZodType
      ? z.union([usual, own])
      : undefined
  const sent = either(jsonSchemaOf(route.request?.body), jsonSchemaOf(form.request?.body))
  const got = either(jsonSchemaOf(route.responses[200]), jsonSchemaOf(form.responses[200]))
  return {
    ...route,
    request: { ...route.request, ...(sent && { body: body(sent) }) },
    responses: { ...form.responses, ...route.responses, ...(got && { 200: ok(got)[200] }) },
  }
}

/** A request that we make of the application. */
function signedCall(
  type: string,
  data: z.ZodType,
  responses: RouteConfig['responses'],
): RouteConfig {
  const timestamp = z.iso.datetime().meta({ example: '2026-03-14T09:26:53.589Z' })
  return {
    method: 'post',
    path: type,
    operationId: `on${type.replace(/(?:^|\W)(\w)/g, (_, first: string) => first.toUpperCase())}`,
    summary: data.description,
    // It is authenticated by its signature.
    security: [],
    request: {
      headers: SIGNATURE_HEADERS,
      body: body(z.object({ type: z.literal(type), timestamp, data })),
    },
    responses,
  }
}
