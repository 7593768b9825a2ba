/** @jsxImportSource hono/jsx */
/** @jsxRuntime automatic */
import type { Child, FC } from 'hono/jsx'
import { usePhrases } from './look.ts'

/** A phrase whose values are elements. */
export const Phrase: FC<{ text: string; values: Record<string, Child> }> = ({ text, values }) => (
  <>{text.split(/\{(\w+)\}/).map((piece, at) => (at % 2 === 0 ? piece : values[piece]))}</>
)

export const Names: FC<{ names: string[] }> = ({ names }) => (
  <>
    {new Intl.ListFormat(usePhrases().locale)
      .formatToParts(names)
      .map(({ type, value }) => (type === 'element' ? <bdi>{value}</bdi> : value))}
  </>
)
