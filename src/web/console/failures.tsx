/** @jsxImportSource hono/jsx */
/** @jsxRuntime automatic */
import { Hono } from 'hono'
import type { FC } from 'hono/jsx'
import { retryWebhooks } from '../../cron/overdue.ts'
import { found } from '../../refusal.ts'
import { countFailedWebhooks, listFailures, readJob } from '../../store/outbox.ts'
import { jobRecipients } from '../../store/recipients.ts'
import type { Job } from '../../store/schema.ts'
import { Time } from '../parts/time.tsx'
import { Action, redirectDone, showInConsole } from './frame.tsx'
import { Badge, List, pageRequest } from './lists.tsx'
import type { ConsoleContext, ConsoleEnv } from './operator.ts'
import { CONSOLE, conversationPath } from './paths.ts'

export const failurePages = new Hono<ConsoleEnv>()

failurePages.get('/', async (c) => {
  const { store } = c.var.services
  const page = await listFailures(store, pageRequest(c))
  const recipients = await jobRecipients(store, page.rows)
  const lead = 'Mail and webhooks that are no longer being tried.'
  const { all } = await countFailedWebhooks(store, 0)
  const actions = all > 0 && (
    <Action c={c} path="/failures/webhooks" label={`Retry all failed webhooks (${all})`} />
  )
  return showInConsole(
    c,
    { section: 'failures', title: 'Failed deliveries', lead, actions },
    <List c={c} page={page} empty="Nothing has failed.">
      {page.rows.map((job) => (
        <Row c={c} job={job} recipient={recipients.get(job.id)} />
      ))}
    </List>,
  )
})

failurePages.post('/webhooks', async (c) => {
  await retryWebhooks(c.var.services)
  return redirectDone(c, '/failures', 'retriedAll')
})

failurePages.post('/:id/retry', async (c) => {
  const { store, conversations } = c.var.services
  const job = found(await readJob(store, c.req.param('id')), 'delivery')
  if (job.lane === 'webhook') await retryWebhooks(c.var.services, [job.id])
  // The second half of a double click finds it queued.
  else if (job.status !== 'queued') {
    await conversations.change(job.conversationId, 'retryDelivery', { jobId: job.id })
  }
  return redirectDone(c, '/failures', 'retried')
})

interface JobProps {
  c: ConsoleContext
  job: Job
}

/** A button, if the job can be retried. */
export const Retry: FC<JobProps> = ({ c, job }) =>
  job.status === 'failed' || job.status === 'bounced' ? (
    <Action c={c} path={`/failures/${job.id}/retry`} label="Retry" />
  ) : null

const Row: FC<JobProps & { recipient: string | null | undefined }> = ({ c, job, recipient }) => (
  <li>
    <div>
      <p>
        <Badge word={job.status} />{' '}
        <span class="strong">
          {job.lane === 'mail' ? (recipient ?? 'Erased') : `Webhook ${job.kind}`}
        </span>
      </p>
      <p class="under">{job.error}</p>
      <small>
        <Time at={job.updated} /> · {job.attempts} {job.attempts === 1 ? 'try' : 'tries'} ·{' '}
        <Cause job={job} />
      </small>
    </div>
    <Retry c={c} job={job} />
  </li>
)

const Cause: FC<{ job: Job }> = ({ job: { inboundId, conversationId, message } }) =>
  inboundId ? (
    <a href={`${CONSOLE}/inbound/${inboundId}`}>The mail it was about</a>
  ) : (
    <a href={conversationPath(conversationId, message)}>
      {message ? `Message #${message}` : 'The conversation'}
    </a>
  )
