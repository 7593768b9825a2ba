import * as z from 'zod'
import * as shapes from '../views/shapes.ts'
import { NewMessage } from './requests/messages.ts'
import { ParticipantChange } from './requests/people.ts'
import { body, content, created, ok } from './route-parts.ts'
import { createRoute } from './router.ts'
import { routes } from './routes.ts'

const { getUnread, postMessage, updateParticipant } = routes
const { sender, text, attachments } = NewMessage.shape
const { last_read, subscribed } = ParticipantChange.shape

const themselves = { email: z.string().max(320) }

const OwnMessage = z
  .strictObject({ text, attachments, sender: sender.describe('Only themselves.') })
  .meta({ id: 'OwnMessage', description: 'With a browser token.' })

const OwnChange = z
  .strictObject({ last_read, subscribed })
  .meta({ id: 'OwnChange', description: 'With a browser token.' })

/**
 * The routes that are open to a browser token, each in the form in which a token gets it.
 * Every other route, and every field that these forms leave out, gives it 403.
 */
export const tokenRoutes = {
  listConversations: routes.listConversations,
  getConversation: routes.getConversation,
  getMessage: routes.getMessage,
  search: routes.search,
  listen: routes.listen,
  getUnread: createRoute({ ...getUnread, request: { params: z.object(themselves) } }),
  postMessage: createRoute({
    ...postMessage,
    request: { ...postMessage.request, body: body(OwnMessage) },
    responses: {
      202: {
        description: 'With a browser token: it waits for review.',
        content: content(z.object({ held: z.literal(true) })),
      },
      ...created(shapes.SingleMessage),
    },
  }),
  updateParticipant: createRoute({
    ...updateParticipant,
    request: { params: updateParticipant.request.params.extend(themselves), body: body(OwnChange) },
    responses: ok(shapes.OwnParticipant),
  }),
} satisfies { [Name in keyof typeof routes]?: Pick<(typeof routes)[Name], 'method' | 'path'> }

export const isOpenToTokens = (name: string): name is keyof typeof tokenRoutes =>
  Object.hasOwn(tokenRoutes, name)
