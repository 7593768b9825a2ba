/** As much of JSON Schema as our own document uses. */
export interface Schema {
  $ref?: string
  type?: string | string[]
  format?: string
  description?: string
  example?: unknown
  default?: unknown
  enum?: unknown[]
  properties?: Record<string, Schema>
  required?: string[]
  items?: Schema
  anyOf?: Schema[]
  allOf?: Schema[]
  minimum?: number
  maximum?: number
  maxLength?: number
  maxItems?: number
}

export type NamedSchemas = Record<string, Schema>

export const nameOf = ({ $ref }: Schema): string | undefined => $ref?.split('/').at(-1)

/** Follows a reference. An `allOf` is a reference with a remark added. */
export function resolve(schema: Schema, named: NamedSchemas): Schema {
  const target = named[nameOf(schema.allOf?.[0] ?? schema) ?? '']
  return target ?? schema
}

export function exampleOf(given: Schema, named: NamedSchemas): unknown {
  const schema = resolve(given, named)
  const stated = schema.example ?? schema.default ?? schema.enum?.[0]
  if (stated !== undefined) return stated
  if (schema.anyOf?.[0]) return exampleOf(schema.anyOf[0], named)
  if (schema.items) return [exampleOf(schema.items, named)]
  if (schema.properties) {
    const fields = Object.entries(schema.properties)
    return Object.fromEntries(fields.map(([name, field]) => [name, exampleOf(field, named)]))
  }
  const types = [schema.type].flat()
  if (types.includes('null')) return null
  return { boolean: false, integer: 1, object: {} }[String(types[0])] ?? '…'
}

/** Bounds and a default, in words. */
export function constraintsOf(schema: Schema): string[] {
  const { minimum, maximum = Number.MAX_SAFE_INTEGER, maxLength, maxItems } = schema
  return [
    maximum < Number.MAX_SAFE_INTEGER && `${minimum ?? 0} to ${maximum}`,
    maxLength !== undefined && `up to ${maxLength} characters`,
    maxItems !== undefined && `up to ${maxItems}`,
    schema.default !== undefined && `default ${JSON.stringify(schema.default)}`,
  ].filter((words) => words !== false)
}
