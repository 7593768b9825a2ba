import type { Context } from 'hono'
import { found } from '../../refusal.ts'
import { liftSuppression, listSuppressions } from '../../store/suppressions.ts'
import { suppressionJson } from '../../views/records.ts'
import type { Api, AppEnv } from '../context.ts'
import { addressOf } from '../references.ts'
import { routes } from '../routes.ts'

export function suppressionHandlers(api: Api): void {
  api.openapi(routes.listSuppressions, async (c) => {
    const { rows, next } = await listSuppressions(c.var.services.store, c.req.valid('query'))
    return c.json({ suppressions: rows.map(suppressionJson), next }, 200)
  })

  api.openapi(routes.liftSuppression, (c) => lift(c, c.req.valid('param').email))
  api.openapi(routes.liftSuppressionByQuery, (c) => lift(c, c.req.valid('query').email))
}

async function lift(c: Context<AppEnv>, email: string): Promise<Response> {
  const { store } = c.var.services
  found(await liftSuppression(store, await addressOf(store, email)), 'suppression')
  return c.body(null, 204)
}
