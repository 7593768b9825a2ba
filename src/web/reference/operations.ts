import type { OpenApiDocument } from '../../api/openapi.ts'
import { exampleOf, type NamedSchemas, type Schema } from './schemas.ts'

export type Content = Record<string, { schema?: Schema }>

export interface Parameter {
  name: string
  in: string
  required?: boolean
  schema: Schema
}

/** A route, or a webhook, whose `path` is its type. */
export interface Operation {
  security?: Record<string, unknown>[]
  method: string
  path: string
  operationId?: string
  tags?: string[]
  summary?: string
  description?: string
  parameters?: Parameter[]
  requestBody?: { content: Content }
  responses: Record<string, { description: string; content?: Content }>
}

type Paths = OpenApiDocument['paths' | 'webhooks']

export const operationsIn = (paths: Paths = {}): Operation[] =>
  Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, operation]) => ({
      ...(operation as Operation),
      method,
      path,
    })),
  )

export const jsonSchemaOf = (content: Content = {}): Schema | undefined =>
  Object.entries(content).find(([type]) => type.endsWith('json'))?.[1].schema

export const jsonExample = (schema: Schema, named: NamedSchemas): string =>
  JSON.stringify(exampleOf(schema, named), null, 2)

/** A call that a shell can run once the variables for its path are set. */
export function curlExample(operation: Operation, server: string, named: NamedSchemas): string {
  const { method, path, requestBody, security } = operation
  const url = server + path.replace(/\{(\w+)\}/g, (_, name: string) => `$${name.toUpperCase()}`)
  const body = jsonSchemaOf(requestBody?.content)
  const json = body && jsonExample(body, named).replaceAll("'", `'\\''`)
  return [
    `curl ${method === 'get' ? '' : `-X ${method.toUpperCase()} `}"${url}"`,
    `-H "Authorization: Bearer ${security?.[0]?.browserToken ? '$TOKEN' : '$API_KEY'}"`,
    ...(json ? ['-H "Content-Type: application/json"', `-d '${json}'`] : []),
  ].join(' \\\n  ')
}
