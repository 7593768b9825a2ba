import type * as z from 'zod'
import { authenticate } from './auth.ts'
import type { Api, AppEnv } from './context.ts'
import { cors } from './cors.ts'
import { conversationHandlers } from './handlers/conversations.ts'
import { inboundHandlers } from './handlers/inbound.ts'
import { inboxHandlers } from './handlers/inboxes.ts'
import { mailboxHandlers } from './handlers/mailbox.ts'
import { messageHandlers } from './handlers/messages.ts'
import { participantHandlers } from './handlers/participants.ts'
import { peopleHandlers } from './handlers/people.ts'
import { searchHandlers } from './handlers/search.ts'
import { suppressionHandlers } from './handlers/suppressions.ts'
import { tokenHandlers } from './handlers/tokens.ts'
import { webhookHandlers } from './handlers/webhooks.ts'
import { jsonBody } from './json-body.ts'
import { knownQuery } from './known-query.ts'
import { problem } from './problem.ts'
import { TEXT_TOO_LARGE } from './requests/messages.ts'
import { Router } from './router.ts'
import { tokenFields, tokenGate } from './token-gate.ts'

const NAMED_FAULTS = 10

function invalid({ issues }: z.ZodError): Response {
  const errors = issues.slice(0, NAMED_FAULTS).map(({ path, message }) => ({
    field: path.join('.') || 'body',
    detail: message
      .replace(/^Invalid input: expected \w+, received undefined$/, 'is missing')
      .slice(0, 300),
  }))
  const status = issues.some(({ message }) => message === TEXT_TOO_LARGE) ? 413 : 400
  return problem(
    status,
    errors.map(({ field, detail }) => `${field}: ${detail}`).join('; '),
    errors,
  )
}

/** The JSON API, to be mounted at /api/v1. */
export const api: Api = new Router<AppEnv>(invalid)

api.use(cors, authenticate, tokenGate, knownQuery, jsonBody, tokenFields)
// Ahead of the rest, since it takes over some of their routes when there is a token.
tokenHandlers(api)
conversationHandlers(api)
// Ahead of messages, whose `{n}` would match "participants".
participantHandlers(api)
messageHandlers(api)
peopleHandlers(api)
searchHandlers(api)
suppressionHandlers(api)
inboundHandlers(api)
inboxHandlers(api)
webhookHandlers(api)
mailboxHandlers(api)
