import type { SendContext } from '../providers/types.ts'
import { dnsFindings } from './dns-records.ts'
import { type Examination, type Finding, warning } from './finding.ts'
import { keepExamination } from './last-examination.ts'
import { mistypedSettings } from './mistyped.ts'
import { roundTrip } from './round-trip.ts'
import { sendTestEvent } from './test-event.ts'
import { tripFindings } from './trip-findings.ts'

async function mailFindings(context: SendContext, waitMs: number): Promise<Finding[]> {
  const { config } = context
  if (config.MAIL_PROVIDER === 'local') {
    const result = warning(
      'MAIL_PROVIDER is local, so no mail was sent and no DNS record was checked.',
      'Set it to a provider before people rely on the service.',
    )
    return [{ name: 'Mail out', ...result }]
  }
  const trip = await roundTrip(context, waitMs)
  return [...(await dnsFindings(config, trip)), ...tripFindings(config, trip)]
}

/** Tries what lies outside the Worker, and keeps the result. `variables` are the Worker's, by name. */
export async function examine(
  context: SendContext,
  variables: string[],
  waitMs: number,
): Promise<Examination> {
  const mistyped = mistypedSettings(variables).map((phrase) => ({
    name: 'Setting names',
    ...warning(`${phrase}.`, 'Set the right one, and delete this with `wrangler secret delete`.'),
  }))
  const [event, mail] = await Promise.all([
    sendTestEvent(context.config),
    mailFindings(context, waitMs),
  ])
  const findings = [...mistyped, { name: 'Test event', ...event }, ...mail]
  const examination = { finished: Date.now(), findings }
  await keepExamination(context.store, examination)
  return examination
}
