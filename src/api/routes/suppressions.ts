import * as z from 'zod'
import * as shapes from '../../views/shapes.ts'
import { paging } from '../requests/fields.ts'
import { byEmail, erased, next, ok } from '../route-parts.ts'
import { createRoute } from '../router.ts'

export const suppressionRoutes = {
  listSuppressions: createRoute({
    method: 'get',
    path: '/suppressions',
    summary: 'List the addresses that are no longer mailed',
    request: { query: paging },
    responses: ok(z.object({ suppressions: z.array(shapes.Suppression), next })),
  }),
  liftSuppression: createRoute({
    method: 'delete',
    path: '/suppressions/{email}',
    summary: 'Mail an address again',
    request: { params: byEmail },
    responses: erased,
  }),
  liftSuppressionByQuery: createRoute({
    method: 'delete',
    path: '/suppressions',
    summary: 'Mail the address named in the query again',
    request: { query: byEmail },
    responses: erased,
  }),
}
