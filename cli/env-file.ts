import { existsSync, readFileSync, writeFileSync } from 'node:fs'
import { parseEnv } from 'node:util'

export type Values = Record<string, string>

const readText = (path: string): string | undefined =>
  existsSync(path) ? readFileSync(path, 'utf8').replace(/^\ufeff/, '') : undefined

/** The names that have a value. A file that does not exist has none. */
function readEnvFile(path: string): Values {
  const entries = Object.entries(parseEnv(readText(path) ?? ''))
  return Object.fromEntries(entries.flatMap(([name, value]) => (value ? [[name, value]] : [])))
}

/** Appends the values that the file lacks, and leaves every line that it has. */
export function fillEnvFile(path: string, heading: string, values: Values): Values {
  const present = readEnvFile(path)
  const lines = Object.entries(values)
    .filter(([name]) => !present[name])
    .map(([name, value]) => `${name}=${value}\n`)
  const text = readText(path)
  if (text === undefined || lines.length > 0) {
    writeFileSync(path, `${(text ?? heading).trimEnd()}\n${lines.join('')}`, { mode: 0o600 })
  }
  return readEnvFile(path)
}
