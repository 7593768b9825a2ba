import * as z from 'zod'
import { LIMITS } from '../limits.ts'
import { CONVERSATION_STATUSES, INBOUND_STATUSES } from '../store/vocabulary.ts'
import { TOKEN_LIFETIME } from '../tokens/token.ts'
import * as shapes from '../views/shapes.ts'
import * as requests from './requests.ts'
import {
  body,
  byAddress,
  byConversation,
  byEmail,
  byId,
  byMessage,
  byParticipant,
  bytes,
  content,
  created,
  erased,
  erasedInSteps,
  html,
  idempotent,
  next,
  ok,
  problem,
  viewer,
} from './route-parts.ts'
import { createRoute } from './router.ts'
import { searchRoutes } from './search-routes.ts'

// The one source of the API's routing, validation, OpenAPI document and client types.

export const API_BASE = '/api/v1'

const { personReference, oneOf, paging, wholeNumber } = requests

export const routes = {
  createConversation: createRoute({
    method: 'post',
    path: '/conversations',
    summary: 'Start a conversation, empty or with its first message',
    request: { headers: idempotent, body: body(requests.NewConversation, false) },
    responses: created(z.object({ conversation: shapes.Thread })),
  }),
  listConversations: createRoute({
    method: 'get',
    path: '/conversations',
    summary: 'List conversations by latest activity',
    description: 'Each `metadata.KEY=value` in the query is a further filter.',
    request: {
      query: paging.extend({
        participant: personReference.optional().describe('Only theirs, with `unread`.'),
        viewer: personReference.optional().describe('As `participant`, and masked for them.'),
        status: oneOf(CONVERSATION_STATUSES).optional(),
        unread: requests.flag
          .optional()
          .describe('Only those in which `participant` or `viewer` has something unread.'),
      }),
    },
    responses: ok(z.object({ conversations: z.array(shapes.ListedConversation), next })),
  }),
  getConversation: createRoute({
    method: 'get',
    path: '/conversations/{id}',
    summary: 'Read a conversation with its messages',
    request: {
      params: byConversation,
      query: z.object({
        after: wholeNumber(0, LIMITS.messages).optional().describe('Start after this message.'),
        before: wholeNumber(1, Number.MAX_SAFE_INTEGER)
          .optional()
          .describe('Page backwards, from the message ahead of this one.'),
        cursor: z
          .string()
          .regex(/^-?\d{1,9}$/)
          .optional()
          .describe("The previous page's `next`."),
        limit: wholeNumber(1, LIMITS.messages).optional().describe('By default, all.'),
        viewer,
        html,
      }),
    },
    responses: ok(z.object({ conversation: shapes.Thread, next })),
  }),
  updateConversation: createRoute({
    method: 'patch',
    path: '/conversations/{id}',
    summary: 'Close, reopen or change a conversation',
    request: { params: byConversation, body: body(requests.ConversationChange) },
    responses: ok(z.object({ conversation: shapes.Conversation })),
  }),
  eraseConversation: createRoute({
    method: 'delete',
    path: '/conversations/{id}',
    summary: 'Erase a conversation with its files and raw mail',
    request: { params: byConversation },
    responses: erasedInSteps,
  }),

  listParticipants: createRoute({
    method: 'get',
    path: '/conversations/{id}/participants',
    summary: 'List the participants',
    request: {
      params: byConversation,
      query: paging.extend({ limit: wholeNumber(1, 1000).default(LIMITS.participants) }),
    },
    responses: ok(z.object({ participants: z.array(shapes.Participant), next })),
  }),
  addParticipant: createRoute({
    method: 'post',
    path: '/conversations/{id}/participants',
    summary: 'Add a participant',
    request: { params: byConversation, headers: idempotent, body: body(requests.NewParticipant) },
    responses: created(shapes.Participant),
  }),
  getParticipant: createRoute({
    method: 'get',
    path: '/conversations/{id}/participants/{email}',
    summary: 'Read one participant',
    request: { params: byParticipant },
    responses: ok(shapes.Participant),
  }),
  updateParticipant: createRoute({
    method: 'patch',
    path: '/conversations/{id}/participants/{email}',
    summary: 'Rename, mute, mark read, set aliases or rotate the address and link',
    request: { params: byParticipant, body: body(requests.ParticipantChange) },
    responses: ok(shapes.Participant),
  }),
  removeParticipant: createRoute({
    method: 'delete',
    path: '/conversations/{id}/participants/{email}',
    summary: 'Remove a participant, ending their address and link',
    request: { params: byParticipant },
    responses: erased,
  }),

  postMessage: createRoute({
    method: 'post',
    path: '/conversations/{id}',
    summary: 'Post a message',
    request: { params: byConversation, headers: idempotent, body: body(requests.NewMessage) },
    responses: created(shapes.SingleMessage),
  }),
  importHistory: createRoute({
    method: 'post',
    path: '/conversations/{id}/history',
    summary: 'Import further earlier messages',
    request: { params: byConversation, headers: idempotent, body: body(requests.MoreHistory) },
    responses: created(z.object({ conversation: shapes.Conversation })),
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

  exportPerson: createRoute({
    method: 'get',
    path: '/people/{email}',
    summary: 'Export everything about one person',
    request: { params: byEmail },
    responses: ok(z.object({ person: shapes.PersonExport })),
  }),
  updatePerson: createRoute({
    method: 'patch',
    path: '/people/{email}',
    summary: 'Change or block a person, in all their conversations and for later ones',
    request: { params: byEmail, body: body(requests.PersonChange) },
    responses: {
      202: {
        description: 'Stored. The sweep takes it to the rest of their conversations.',
        content: content(shapes.Person),
      },
      ...ok(shapes.Person),
    },
  }),
  getUnread: createRoute({
    method: 'get',
    path: '/people/{email}/unread',
    summary: 'Count what a person has not read',
    request: { params: byEmail },
    responses: ok(shapes.Unread),
  }),
  createToken: createRoute({
    method: 'post',
    path: '/people/{email}/tokens',
    summary: 'Make a token with which a browser acts as this person',
    request: {
      params: byEmail,
      body: body(
        z.strictObject({
          expires_in: z
            .int()
            .min(1)
            .max(TOKEN_LIFETIME.longest)
            .default(TOKEN_LIFETIME.usual)
            .describe('In seconds.'),
        }),
        false,
      ),
    },
    responses: created(shapes.Token),
  }),
  listen: createRoute({
    method: 'get',
    path: '/live',
    summary: "Open a WebSocket that announces changes in all of a person's conversations",
    description:
      'A browser gives its token as the subprotocols `conversations` and `bearer.TOKEN`. ' +
      'It is sent `{"type":"ready"}`, and then `{"type":"changed","conversation","messages","stale"}`. ' +
      'The close code is 4401 when the token expires, and 4403 when it is ended.',
    request: {},
    responses: { 101: { description: 'The socket is open.' }, ...problem },
  }),
  erasePerson: createRoute({
    method: 'delete',
    path: '/people/{email}',
    summary: 'Erase everything about one person',
    request: { params: byEmail },
    responses: erasedInSteps,
  }),

  ...searchRoutes,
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
    request: { params: byId, headers: idempotent, body: body(requests.Release, false) },
    responses: created(shapes.SingleMessage),
  }),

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
    request: { body: body(requests.WebhookRetry, false) },
    responses: ok(
      z.object({
        retried: z.int().meta({ example: 12 }),
        more: z.boolean().describe('Whether there are more than one call takes, which is 10,000.'),
      }),
    ),
  }),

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
    request: { headers: idempotent, body: body(requests.NewInbox) },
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
