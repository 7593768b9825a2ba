/** @jsxImportSource hono/jsx */
/** @jsxRuntime automatic */
import { Hono } from 'hono'
import { runChecks } from './checks.ts'
import { showInConsole } from './frame.tsx'
import { Badge } from './lists.tsx'
import type { ConsoleEnv } from './operator.ts'

export const setupPage = new Hono<ConsoleEnv>()

setupPage.get('/', async (c) => {
  const findings = await runChecks(c.var.services, new URL(c.req.url).origin)
  const { length } = findings.filter(({ level }) => level !== 'ok')
  const lead =
    length === 0
      ? 'Nothing is missing or failing.'
      : `${length} ${length === 1 ? 'thing needs' : 'things need'} a look.`
  return showInConsole(
    c,
    { section: 'setup', title: 'Set-up check', lead },
    <ul class="card list">
      {findings.map(({ name, level, detail }) => (
        <li>
          <p class="strong">{name}</p>
          <Badge word={level} />
          <p class="under">{detail}</p>
        </li>
      ))}
    </ul>,
  )
})
