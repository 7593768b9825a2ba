import type { Config } from '../config/index.ts'
import { SENDER_NEEDS } from '../config/providers.ts'
import { withoutAddresses } from '../lib/log.ts'
import { SECOND } from '../lib/time.ts'
import type { InboundRow } from '../store/schema.ts'
import { type Finding, ok, problem, type Result, warning } from './finding.ts'
import { habitsOf } from './mail-services.ts'
import type { Trip } from './round-trip.ts'

function wayOut(config: Config, { sent }: Trip): Result {
  const provider = config.MAIL_PROVIDER
  if (sent.outcome === 'sent') return ok(`${provider} took the test mail.`)
  const detail = `${provider} did not take the test mail. ${withoutAddresses(sent.error)}`
  const settings = SENDER_NEEDS.get(provider)?.join(', ') || 'the EMAIL binding'
  const remedies = {
    'rate-limited': 'It limits the pace, which is no fault. Run this again in a moment.',
    later: `Run this again. If it stays, check ${settings} and the provider's status page.`,
    'bad-setup': `Check ${settings} and the quota. ${habitsOf(config).setUp}`,
    'bad-recipient': `Check that ${config.MAIL_DOMAIN} has MX records and takes mail for any address.`,
    'bad-message': `Check that APP_NAME is a plain name. ${habitsOf(config).setUp}`,
  }
  return problem(detail, remedies[sent.outcome])
}

function wayIn({ MAIL_DOMAIN, REPLY_PREFIX }: Config, { arrival, event, started }: Trip): Result {
  const routing =
    `Route ${REPLY_PREFIX}*@${MAIL_DOMAIN} to this Worker, or to a provider's hook with the right password` +
    `${REPLY_PREFIX.includes('+') ? ', and switch subaddressing on' : ''}. A new rule can take five minutes.`
  if (arrival?.reason === 'own-mail') {
    const seconds = Math.max(0, Math.round((arrival.received - started) / SECOND))
    return ok(`It came back by way of “${arrival.source}” after ${seconds} s.`)
  }
  if (arrival) return problem(`What came back was not the mail. ${arrival.detail}`, routing)
  return event && event.status !== 'delivered'
    ? problem('The test mail was refused on its way back.', routing)
    : problem('The test mail did not come back in time.', `${routing} --wait gives it longer.`)
}

function verdict(config: Config, { verdict, verdictDetail }: InboundRow): Result {
  const detail = `Its verdict was “${verdict}”. ${verdictDetail}`
  const { setUp } = habitsOf(config)
  if (verdict === 'pass') return ok(detail)
  if (verdict === 'fail') return problem(detail, `Others will refuse our mail too. ${setUp}`)
  return warning(
    detail,
    `${setUp} If the records are right, have the way in pass on raw mail, and leave DNS_URL on. ` +
      'Otherwise mail to inboxes and shared addresses is held.',
  )
}

function deliveryEvent(config: Config, { event, arrival }: Trip): Result {
  const { events } = habitsOf(config)
  if (event?.status === 'delivered') return ok('The provider reported it as delivered.')
  if (event) {
    return problem(
      `The provider reported it as ${event.status}. ${event.detail ?? ''}`.trim(),
      'Events do reach the service. Fix the way in, as the reason given here suggests.',
    )
  }
  if (!events) return ok(`${config.MAIL_PROVIDER} has no events: its bounces come back as mail.`)
  return arrival
    ? warning('No event came in time. Without events, bounces go unnoticed.', events)
    : warning('No event came in time, which may be because the mail is still on its way.', events)
}

/** A finding for each leg that the test mail reached. */
export function tripFindings(config: Config, trip: Trip): Finding[] {
  const out = { name: 'Mail out', ...wayOut(config, trip) }
  if (trip.sent.outcome !== 'sent') return [out]
  const { arrival } = trip
  return [
    out,
    { name: 'Mail in', ...wayIn(config, trip) },
    ...(arrival?.reason === 'own-mail' ? [{ name: 'Verdict', ...verdict(config, arrival) }] : []),
    { name: 'Delivery event', ...deliveryEvent(config, trip) },
  ]
}
