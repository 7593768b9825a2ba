import * as z from 'zod'
import { TOKEN_LIFETIME } from '../../tokens/token.ts'
import * as shapes from '../../views/shapes.ts'
import { body, byEmail, created, problem } from '../route-parts.ts'
import { createRoute } from '../router.ts'

export const browserRoutes = {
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
}
