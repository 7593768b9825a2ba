import * as z from 'zod'
import * as shapes from '../../views/shapes.ts'
import { oneOf, paging } from '../requests/fields.ts'
import { body, next, ok } from '../route-parts.ts'
import { createRoute } from '../router.ts'

const WebhookRetry = z
  .strictObject({
    ids: z
      .array(z.string().max(200))
      .max(1000)
      .optional()
      .describe('By default, all that have failed.'),
  })
  .meta({ id: 'WebhookRetry' })

export const webhookRoutes = {
  listWebhooks: createRoute({
    method: 'get',
    path: '/webhooks',
    summary: 'List the events that wait or have failed, newest first',
    request: { query: paging.extend({ status: oneOf(['queued', 'failed']).optional() }) },
    responses: ok(z.object({ webhooks: z.array(shapes.Webhook), next })),
  }),
  retryWebhooks: createRoute({
    method: 'post',
    path: '/webhooks/retry',
    summary: 'Send failed events again',
    request: { body: body(WebhookRetry, false) },
    responses: ok(
      z.object({
        retried: z.int().meta({ example: 12 }),
        more: z.boolean().describe('Whether there are more than one call takes, which is 10,000.'),
      }),
    ),
  }),
}
