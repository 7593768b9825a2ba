import * as z from 'zod'
import { Message } from '../../views/shapes.ts'
import { paging } from '../requests/fields.ts'
import { erased, html, next, ok, viewer } from '../route-parts.ts'
import { createRoute } from '../router.ts'

const Found = z.object({
  messages: z.array(
    Message.extend({
      conversation: z.string().describe("Its conversation's id."),
      subject: z.string().nullable().describe("Its conversation's subject."),
      snippet: z.string().describe('One line of plain text around the first match.'),
    }),
  ),
  next,
})

export const searchRoutes = {
  search: createRoute({
    method: 'get',
    path: '/search',
    summary: 'Find messages by their text, file names and subject, newest first',
    request: {
      query: paging.extend({
        q: z.string().meta({
          example: 'red bike',
          description: 'Words, or their beginnings. All must occur. No character is special.',
        }),
        viewer,
        conversation: z.string().optional().describe('Only in this one: its id, or `external:ID`.'),
        html,
      }),
    },
    responses: ok(Found),
  }),
  rebuildSearch: createRoute({
    method: 'delete',
    path: '/search/index',
    summary: 'Empty the search index, which then fills itself again',
    request: {},
    responses: erased,
  }),
}
