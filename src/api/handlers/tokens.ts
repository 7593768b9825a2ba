import type { Context } from 'hono'
import { postFromPage } from '../../inbound/page-post.ts'
import { isoTime } from '../../lib/time.ts'
import { LIVE_PROTOCOL } from '../../live/page-protocol.ts'
import { found, Refusal } from '../../refusal.ts'
import { requireMember } from '../../store/conversations.ts'
import { readMessage } from '../../store/messages.ts'
import { unreadTotals } from '../../store/unread.ts'
import { type Bearer, issueToken } from '../../tokens/token.ts'
import { conversationUrl } from '../../views/conversation.ts'
import { subprotocolsOf, unauthorized } from '../auth.ts'
import type { Api, AppEnv } from '../context.ts'
import { FOREIGN_ORIGIN } from '../cors.ts'
import { forbidden } from '../problem.ts'
import { addressOf, conversationId } from '../references.ts'
import { routes } from '../routes.ts'
import { tokenRoutes } from '../token-routes.ts'
import { requireSelf, viewOf, visibleState } from '../viewer.ts'
import { singleJson } from './messages.ts'

const hasToken = (c: Context<AppEnv>): boolean => c.var.bearer !== undefined

function bearerOf(c: Context<AppEnv>): Bearer {
  if (c.var.bearer) return c.var.bearer
  throw forbidden('This route needs a browser token, not the API key.')
}

/** Making tokens, and the routes that a token gets in a form of its own. */
export function tokenHandlers(api: Api): void {
  api.openapi(routes.createToken, async (c) => {
    const { services } = c.var
    const email = await addressOf(services.store, c.req.valid('param').email)
    const { token, expires } = await issueToken(services, email, c.req.valid('json').expires_in)
    c.header('cache-control', 'no-store')
    return c.json({ token, expires: isoTime(expires) }, 201)
  })

  api.openapi(routes.listen, async (c) => {
    const { config, hubs } = c.var.services
    const bearer = bearerOf(c)
    // CORS does not cover WebSockets.
    const origin = c.req.header('origin')
    const own = [config.PUBLIC_URL, c.req.url].map((url) => new URL(url).origin)
    if (origin && ![...own, ...config.ALLOWED_ORIGINS].includes(origin))
      throw forbidden(FOREIGN_ORIGIN)
    if (c.req.header('upgrade')?.toLowerCase() !== 'websocket')
      throw new Refusal('invalid', 'This route takes only a WebSocket.')
    const answer = await hubs.connect(bearer, subprotocolsOf(c.req).includes(LIVE_PROTOCOL))
    return answer.webSocket ? answer : unauthorized('ended')
  })

  api.openapiIf(hasToken, tokenRoutes.getUnread, async (c) => {
    const { email } = bearerOf(c)
    await requireSelf(c.var, email, c.req.valid('param').email)
    return c.json(await unreadTotals(c.var.services.store, email), 200)
  })

  api.openapiIf(hasToken, tokenRoutes.postMessage, async (c) => {
    const { services, receipt } = c.var
    const { config, store } = services
    const { email } = bearerOf(c)
    const { sender, text = '', attachments: files = [] } = c.req.valid('json')
    await requireSelf(c.var, email, sender?.email)
    await requireSelf(c.var, email, sender?.externalId && `external:${sender.externalId}`)
    const id = await conversationId(store, c.req.valid('param').id)
    const state = await visibleState(c.var, id)
    const member = requireMember(state, email)
    const posted = await postFromPage(services, { state, member, text, files }, receipt)
    if ('held' in posted) return c.json({ held: true as const }, 202)

    const [after, message] = await Promise.all([
      visibleState(c.var, id),
      readMessage(store, id, posted.number),
    ])
    c.header('location', `${conversationUrl(config, id)}/${posted.number}`)
    const view = await viewOf(c.var, after, email)
    return c.json(await singleJson(view, found(message, 'message')), 201)
  })

  api.openapiIf(hasToken, tokenRoutes.updateParticipant, async (c) => {
    const { store, conversations } = c.var.services
    const { email } = bearerOf(c)
    await requireSelf(c.var, email, c.req.valid('param').email)
    const id = await conversationId(store, c.req.valid('param').id)
    const known = await visibleState(c.var, id)
    const given = c.req.valid('json')
    const change = { email, lastRead: given.last_read, subscribed: given.subscribed }
    // An empty change is how a token reads these values.
    const state =
      Object.keys(given).length === 0
        ? known
        : await conversations.change(id, 'updateParticipant', change, undefined, known)
    const { name, subscribed, lastRead, locale } = requireMember(state, email)
    return c.json({ email, name, subscribed, last_read: lastRead, locale }, 200)
  })
}
