import { tableIn } from '../wrangler/answers.ts'
import { askWrangler, type Setup } from '../wrangler/process.ts'

export interface Zone {
  name: string
  id: string
  routesMail: boolean
}

export async function listZones(setup: Setup): Promise<Zone[]> {
  const rows = tableIn((await askWrangler(setup, ['email', 'routing', 'list'])) ?? '')
  return rows.map(({ zone = '', 'zone id': id = '', enabled }) => ({
    name: zone,
    id,
    routesMail: enabled === 'yes',
  }))
}

/** The nearest zone that holds the domain. */
export const zoneOf = (zones: Zone[], domain: string): Zone | undefined =>
  zones
    .filter(({ name }) => `.${domain}`.endsWith(`.${name}`))
    .sort((a, b) => b.name.length - a.name.length)[0]

export async function canSendFrom(setup: Setup, domain: string): Promise<boolean> {
  const args = ['email', 'sending', 'list', domain]
  const rows = tableIn((await askWrangler(setup, args, /Could not find a zone/)) ?? '')
  return rows.some(({ name, enabled }) => name === domain && enabled === 'yes')
}

/** What each of a zone's rules in force does, such as `forward:…`, by its address or `*@zone`. */
export async function listRules(setup: Setup, { name, id }: Zone): Promise<Map<string, string>> {
  const args = ['email', 'routing', 'rules', 'list', name, '--zone-id', id]
  const output = (await askWrangler(setup, args)) ?? ''
  const literals = output.matchAll(/Enabled: +true\s+Matchers: +to:(\S+)\s+Actions: +(.*)/g)
  const rules = new Map(Array.from(literals, ([, to = '', does = '']) => [to.toLowerCase(), does]))
  const catchAll = /^Catch-all rule: enabled, action: (.*)/m.exec(output)?.[1]
  return catchAll ? rules.set(`*@${name}`, catchAll) : rules
}
