import * as z from 'zod'
import * as shapes from '../../views/shapes.ts'
import { INBOUND_STATUSES } from '../../vocabulary.ts'
import { oneOf, paging } from '../requests/fields.ts'
import { person } from '../requests/people.ts'
import { body, byId, bytes, created, idempotent, next, ok } from '../route-parts.ts'
import { createRoute } from '../router.ts'

const Release = z
  .strictObject({ as: person.optional().describe('A participant. By default, its real sender.') })
  .meta({ id: 'Release' })

export const inboundRoutes = {
  listInbound: createRoute({
    method: 'get',
    path: '/inbound',
    summary: 'List received mail, newest first',
    request: {
      query: paging.extend({
        status: oneOf(INBOUND_STATUSES).optional(),
        conversation: z.string().optional(),
      }),
    },
    responses: ok(z.object({ inbound: z.array(shapes.Inbound), next })),
  }),
  getInbound: createRoute({
    method: 'get',
    path: '/inbound/{id}',
    summary: 'See what became of one mail',
    request: { params: byId },
    responses: ok(shapes.Inbound),
  }),
  getRawMail: createRoute({
    method: 'get',
    path: '/inbound/{id}/raw',
    summary: 'Download a mail as it came',
    request: { params: byId },
    responses: bytes('message/rfc822'),
  }),
  releaseMail: createRoute({
    method: 'post',
    path: '/inbound/{id}/release',
    summary: 'Post a held or ignored mail',
    request: { params: byId, headers: idempotent, body: body(Release, false) },
    responses: created(shapes.SingleMessage),
  }),
}
