import { browserRoutes } from './routes/browsers.ts'
import { conversationRoutes } from './routes/conversations.ts'
import { inboundRoutes } from './routes/inbound.ts'
import { inboxRoutes } from './routes/inboxes.ts'
import { mailboxRoutes } from './routes/mailbox.ts'
import { messageRoutes } from './routes/messages.ts'
import { participantRoutes } from './routes/participants.ts'
import { peopleRoutes } from './routes/people.ts'
import { searchRoutes } from './routes/search.ts'
import { suppressionRoutes } from './routes/suppressions.ts'
import { webhookRoutes } from './routes/webhooks.ts'

export const API_BASE = '/api/v1'

/** The one source of the API's routing, validation, OpenAPI document and client types. */
export const routes = {
  ...conversationRoutes,
  ...participantRoutes,
  ...messageRoutes,
  ...searchRoutes,
  ...peopleRoutes,
  ...browserRoutes,
  ...inboundRoutes,
  ...webhookRoutes,
  ...inboxRoutes,
  ...suppressionRoutes,
  ...mailboxRoutes,
}
