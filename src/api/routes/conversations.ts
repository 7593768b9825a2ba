import * as z from 'zod'
import { LIMITS } from '../../limits.ts'
import * as shapes from '../../views/shapes.ts'
import { CONVERSATION_STATUSES } from '../../vocabulary.ts'
import { ConversationChange, NewConversation } from '../requests/conversations.ts'
import { flag, oneOf, paging, personReference, wholeNumber } from '../requests/fields.ts'
import { MoreHistory } from '../requests/messages.ts'
import {
  body,
  byConversation,
  created,
  erasedInSteps,
  html,
  idempotent,
  next,
  ok,
  viewer,
} from '../route-parts.ts'
import { createRoute } from '../router.ts'

export const conversationRoutes = {
  createConversation: createRoute({
    method: 'post',
    path: '/conversations',
    summary: 'Start a conversation, empty or with its first message',
    request: { headers: idempotent, body: body(NewConversation, false) },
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
        unread: flag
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
    request: { params: byConversation, body: body(ConversationChange) },
    responses: ok(z.object({ conversation: shapes.Conversation })),
  }),
  eraseConversation: createRoute({
    method: 'delete',
    path: '/conversations/{id}',
    summary: 'Erase a conversation with its files and raw mail',
    request: { params: byConversation },
    responses: erasedInSteps,
  }),
  importHistory: createRoute({
    method: 'post',
    path: '/conversations/{id}/history',
    summary: 'Import further earlier messages',
    request: { params: byConversation, headers: idempotent, body: body(MoreHistory) },
    responses: created(z.object({ conversation: shapes.Conversation })),
  }),
}
