import * as z from 'zod'
import { LIMITS } from '../../limits.ts'
import * as shapes from '../../views/shapes.ts'
import { paging, wholeNumber } from '../requests/fields.ts'
import { NewMessage } from '../requests/messages.ts'
import {
  body,
  byConversation,
  byMessage,
  bytes,
  created,
  erased,
  html,
  idempotent,
  next,
  ok,
  viewer,
} from '../route-parts.ts'
import { createRoute } from '../router.ts'

export const messageRoutes = {
  postMessage: createRoute({
    method: 'post',
    path: '/conversations/{id}',
    summary: 'Post a message',
    request: { params: byConversation, headers: idempotent, body: body(NewMessage) },
    responses: created(shapes.SingleMessage),
  }),
  getMessage: createRoute({
    method: 'get',
    path: '/conversations/{id}/{n}',
    summary: 'Read one message',
    request: { params: byMessage, query: z.object({ viewer, html }) },
    responses: ok(shapes.SingleMessage),
  }),
  deleteMessage: createRoute({
    method: 'delete',
    path: '/conversations/{id}/{n}',
    summary: 'Take a message down, leaving a numbered tombstone',
    request: { params: byMessage },
    responses: erased,
  }),
  listDeliveries: createRoute({
    method: 'get',
    path: '/conversations/{id}/{n}/deliveries',
    summary: "See what became of a message's mails",
    request: {
      params: byMessage,
      query: paging.extend({ limit: wholeNumber(1, 1000).default(LIMITS.participants) }),
    },
    responses: ok(z.object({ deliveries: z.array(shapes.Delivery), next })),
  }),
  getAttachment: createRoute({
    method: 'get',
    path: '/conversations/{id}/{n}/attachments/{k}',
    summary: 'Download an attachment',
    request: {
      params: byMessage.extend({ k: z.coerce.number<number>().int().describe('From 1.') }),
    },
    responses: bytes('*/*'),
  }),
}
