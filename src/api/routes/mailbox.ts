import * as z from 'zod'
import * as shapes from '../../views/shapes.ts'
import { paging, personReference } from '../requests/fields.ts'
import { byId, bytes, next, ok } from '../route-parts.ts'
import { createRoute } from '../router.ts'

export const mailboxRoutes = {
  listKeptMail: createRoute({
    method: 'get',
    path: '/mailbox',
    summary: 'List the mail that MAIL_PROVIDER=local kept, newest first',
    request: { query: paging.extend({ to: personReference.optional() }) },
    responses: ok(z.object({ mailbox: z.array(shapes.KeptMail), next })),
  }),
  getKeptMail: createRoute({
    method: 'get',
    path: '/mailbox/{id}/raw',
    summary: 'Download a kept mail',
    request: { params: byId },
    responses: bytes('message/rfc822'),
  }),
}
