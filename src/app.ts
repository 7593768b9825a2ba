import { Hono } from 'hono'
import type { AppEnv } from './api/context.ts'
import { doctorRoute } from './api/doctor.ts'
import { checkHealth } from './api/health.ts'
import { api } from './api/index.ts'
import { explainError, problem } from './api/problem.ts'
import { providerHooks } from './api/provider-hooks.ts'
import { API_BASE } from './api/routes.ts'
import { Refusal } from './refusal.ts'
import { openServices } from './services.ts'
import { runChecks } from './web/console/checks.ts'
import { WEB_PATHS } from './web/paths.ts'

/** Every HTTP route. */
export const app = new Hono<AppEnv>({ strict: false })

app.use(async (c, next) => {
  c.set('services', openServices(c.env))
  await next()
})

app.route(API_BASE, api)
app.route('/doctor', doctorRoute(runChecks))
app.route('/', providerHooks)
for (const path of WEB_PATHS) {
  app.all(`${path}/*`, async (c) => {
    const { servePage } = await import('./web/serve.ts')
    return servePage(c.req.raw, c.var.services)
  })
}
app.get('/health', async (c) =>
  Response.json(await checkHealth(c.var.services), { headers: { 'cache-control': 'no-store' } }),
)
app.get('/openapi.json', async (c) => {
  const { openApiDocument } = await import('./api/openapi.ts')
  return Response.json(openApiDocument(c.var.services.config.PUBLIC_URL))
})

app.notFound(() => problem(404, 'No such route.'))
app.onError((error) => {
  const { status, detail } = explainError(error)
  const answer = problem(status, detail)
  if (error instanceof Refusal && error.location) answer.headers.set('location', error.location)
  return answer
})
