import { Hono } from 'hono'
import type { AppEnv } from '../api/context.ts'
import { explainError, problem } from '../api/problem.ts'
import type { Services } from '../services.ts'
import { web } from './index.ts'

const app = new Hono<{ Bindings: Services; Variables: AppEnv['Variables'] }>({ strict: false })

app.use(async (c, next) => {
  c.set('services', c.env)
  await next()
})
app.route('/', web)
app.notFound(() => problem(404, 'No such route.'))
app.onError((error) => {
  const { status, detail } = explainError(error)
  return problem(status, detail)
})

/** The pages have a router of their own, since the Worker's takes no more routes once it has run. */
export const servePage = async (request: Request, services: Services): Promise<Response> =>
  app.fetch(request, services)
