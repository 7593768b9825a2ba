import { Hono } from 'hono'
import type { Finding } from '../doctor/finding.ts'
import { WAIT_SECONDS } from '../doctor/wait.ts'
import { SECOND } from '../lib/time.ts'
import type { Services } from '../services.ts'
import { requireApiKey } from './auth.ts'
import type { AppEnv } from './context.ts'
import { problem } from './problem.ts'

/** The console's set-up check, which looks at the settings and our own storage. */
type SetupCheck = (services: Services, origin: string) => Promise<Finding[]>

/** That check knows only whether any mail has ever come. The test mail says more. */
const SUPERSEDED = 'Receiving mail'

/** What `conversations doctor` calls. It is no part of the API that applications use. */
export const doctorRoute = (checkSetup: SetupCheck) =>
  new Hono<AppEnv>().post('/', requireApiKey, async (c) => {
    const wait = c.req.query('wait') ?? String(WAIT_SECONDS.usual)
    if (!/^\d+$/.test(wait) || Number(wait) > WAIT_SECONDS.most) {
      return problem(400, `wait: must be a number of seconds, at most ${WAIT_SECONDS.most}`)
    }
    const { services } = c.var
    const setup = await checkSetup(services, new URL(c.req.url).origin)
    const variables = Object.entries(c.env).flatMap(([name, value]) =>
      value && typeof value === 'string' ? name : [],
    )
    const { examine } = await import('../doctor/examine.ts')
    const { findings } = await examine(services, variables, Number(wait) * SECOND)
    return c.json({ findings: [...setup.filter(({ name }) => name !== SUPERSEDED), ...findings] })
  })
