import * as z from 'zod'
import { jsonAs } from '../json.ts'
import { UserError } from '../user-error.ts'

/** Wrangler may print a notice, such as one about a proxy, before the JSON. */
export function jsonIn<T>(output: string, shape: z.ZodType<T>): T {
  const answer = jsonAs(output.slice(output.search(/^(\[\s*($|[{\]])|\{)/m)), shape)
  if (answer) return answer
  throw new UserError(`Wrangler's answer could not be read:\n${output.slice(0, 500)}`)
}

export const namesIn = (output: string): string[] =>
  jsonIn(output, z.array(z.object({ name: z.string() }))).map(({ name }) => name)

/** The rows of a drawn table, by its headings. The `email` commands have no JSON output. */
export function tableIn(output: string): Record<string, string | undefined>[] {
  const [head = [], ...rows] = output
    .split('\n')
    .filter((line) => line.startsWith('│'))
    .map((line) => line.split('│').map((cell) => cell.trim()))
  return rows.map((cells) => Object.fromEntries(head.map((name, at) => [name, cells[at]])))
}
