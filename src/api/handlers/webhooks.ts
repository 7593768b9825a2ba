import { retryWebhooks } from '../../cron/overdue.ts'
import { listWebhooks } from '../../store/outbox.ts'
import { webhookJson } from '../../views/records.ts'
import type { Api } from '../context.ts'
import { routes } from '../routes.ts'

export function webhookHandlers(api: Api): void {
  api.openapi(routes.listWebhooks, async (c) => {
    const { status, ...page } = c.req.valid('query')
    const { rows, next } = await listWebhooks(c.var.services.store, status, page)
    return c.json({ webhooks: rows.map(webhookJson), next }, 200)
  })

  api.openapi(routes.retryWebhooks, async (c) =>
    c.json(await retryWebhooks(c.var.services, c.req.valid('json').ids), 200),
  )
}
