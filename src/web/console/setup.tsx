/** @jsxImportSource hono/jsx */
/** @jsxRuntime automatic */
import { Hono } from 'hono'
import type { FC } from 'hono/jsx'
import type { Finding } from '../../doctor/finding.ts'
import { lastExamination } from '../../doctor/last-examination.ts'
import { Time } from '../parts/time.tsx'
import { runChecks } from './checks.ts'
import { showInConsole } from './frame.tsx'
import { Badge } from './lists.tsx'
import type { ConsoleEnv } from './operator.ts'

const Findings: FC<{ findings: Finding[] }> = ({ findings }) => (
  <ul class="card list">
    {findings.map(({ name, level, detail, remedy }) => (
      <li>
        <p class="strong">{name}</p>
        <Badge word={level} />
        <p class="under">{remedy ? `${detail} ${remedy}` : detail}</p>
      </li>
    ))}
  </ul>
)

export const setupPage = new Hono<ConsoleEnv>()

setupPage.get('/', async (c) => {
  const findings = await runChecks(c.var.services, new URL(c.req.url).origin)
  // A database that does not answer is among the findings already.
  const examined = await lastExamination(c.var.services.store).catch(() => undefined)
  const { length } = [...findings, ...(examined?.findings ?? [])].filter(
    ({ level }) => level !== 'ok',
  )
  const lead =
    length === 0
      ? 'Nothing is missing or failing.'
      : `${length} ${length === 1 ? 'thing needs' : 'things need'} a look.`
  return showInConsole(
    c,
    { section: 'setup', title: 'Set-up check', lead },
    <>
      <Findings findings={findings} />
      <h2>From outside</h2>
      {examined ? (
        <>
          <p>
            What <code>conversations doctor</code> found on <Time at={examined.finished} />.
          </p>
          <Findings findings={examined.findings} />
        </>
      ) : (
        <p>
          Run <code>conversations doctor</code> to check the DNS records and the webhook, and to
          send a mail out and back. Its result is shown here.
        </p>
      )}
    </>,
  )
})
