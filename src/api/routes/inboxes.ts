import * as z from 'zod'
import * as shapes from '../../views/shapes.ts'
import { paging } from '../requests/fields.ts'
import { NewInbox } from '../requests/inboxes.ts'
import { body, byAddress, created, erased, idempotent, next, ok } from '../route-parts.ts'
import { createRoute } from '../router.ts'

export const inboxRoutes = {
  listInboxes: createRoute({
    method: 'get',
    path: '/inboxes',
    summary: 'List the inboxes',
    request: { query: paging },
    responses: ok(z.object({ inboxes: z.array(shapes.Inbox), next })),
  }),
  createInbox: createRoute({
    method: 'post',
    path: '/inboxes',
    summary: 'Make a fixed address at which mail starts conversations',
    request: { headers: idempotent, body: body(NewInbox) },
    responses: created(shapes.Inbox),
  }),
  getInbox: createRoute({
    method: 'get',
    path: '/inboxes/{address}',
    summary: 'Read one inbox',
    request: { params: byAddress },
    responses: ok(shapes.Inbox),
  }),
  deleteInbox: createRoute({
    method: 'delete',
    path: '/inboxes/{address}',
    summary: 'Delete an inbox; its conversations go on',
    request: { params: byAddress },
    responses: erased,
  }),
  deleteInboxByQuery: createRoute({
    method: 'delete',
    path: '/inboxes',
    summary: 'Delete the inbox named in the query',
    request: { query: byAddress },
    responses: erased,
  }),
}
