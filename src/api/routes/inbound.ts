import * as z from 'zod'
import * as shapes from '../../views/shapes.ts'
import { INBOUND_STATUSES } from '../../vocabulary.ts'
import { oneOf, paging, Release } from '../requests.ts'
import { body, byId, bytes, created, idempotent, next, ok } from '../route-parts.ts'
import { createRoute } from '../router.ts'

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
