/** @jsxImportSource hono/jsx */
/** @jsxRuntime automatic */
import type { Child, FC } from 'hono/jsx'
import type { Parameter } from './operations.ts'
import { constraintsOf, nameOf, type Schema } from './schemas.ts'

/** The document marks code with backticks, and uses no other Markdown. */
export const Prose: FC<{ text: string }> = ({ text }) => (
  <>{text.split('`').map((piece, at) => (at % 2 === 1 ? <code>{piece}</code> : piece))}</>
)

const either = (choices: Child[]): Child[] =>
  choices.flatMap((choice, at) => (at > 0 ? [' or ', choice] : [choice]))

export function typeOf(schema: Schema): Child {
  const name = nameOf(schema)
  if (name) return <a href={`#${name}`}>{name}</a>
  if (schema.allOf?.[0]) {
    const isNullable = schema.allOf.some(({ type }) => type?.includes('null'))
    return [typeOf(schema.allOf[0]), isNullable && ' or null']
  }
  if (schema.anyOf) return either(schema.anyOf.map(typeOf))
  if (schema.enum) return either(schema.enum.map((value) => <code>{JSON.stringify(value)}</code>))
  if (schema.items)
    return schema.items.anyOf ? 'a list of those' : ['list of ', typeOf(schema.items)]
  return [schema.type ?? 'any'].flat().join(' or ') + (schema.format ? ` (${schema.format})` : '')
}

const Entry: FC<{ name: string; schema: Schema; remarks: string[] }> = (props) => {
  const { name, schema } = props
  const remarks = [...props.remarks, ...constraintsOf(schema)]
  return (
    <div>
      <dt>
        <code>{name}</code>{' '}
        <small>
          {typeOf(schema)}
          {remarks.map((remark) => ` · ${remark}`)}
        </small>
      </dt>
      <dd>
        <Prose text={schema.description ?? ''} />
        <Fields schema={schema.items ?? schema} />
      </dd>
    </div>
  )
}

/** An object's fields. Those of a named object within it are a link away. */
export const Fields: FC<{ schema: Schema }> = ({ schema }) => {
  const { properties, required = [] } = schema.anyOf?.find((each) => each.properties) ?? schema
  return properties ? (
    <dl class="fields">
      {Object.entries(properties).map(([name, field]) => (
        <Entry name={name} schema={field} remarks={required.includes(name) ? [] : ['optional']} />
      ))}
    </dl>
  ) : null
}

export const Parameters: FC<{ parameters: Parameter[] }> = ({ parameters }) => (
  <dl class="fields">
    {parameters.map(({ name, in: place, required, schema }) => (
      <Entry name={name} schema={schema} remarks={[required ? place : `${place}, optional`]} />
    ))}
  </dl>
)
