import * as z from 'zod'
import { Message } from '../views/shapes.ts'
import { PROBLEM_TYPE, Problem } from './problem.ts'
import { flag, paging, personReference } from './requests.ts'
import { createRoute } from './router.ts'

const problem = {
  default: { description: 'An error.', content: { [PROBLEM_TYPE]: { schema: Problem } } },
}

const Found = z.object({
  messages: z.array(
    Message.extend({
      conversation: z.string().describe("Its conversation's id."),
      subject: z.string().nullable().describe("Its conversation's subject."),
      snippet: z.string().describe('One line of plain text around the first match.'),
    }),
  ),
  next: z.string().nullable().describe('The `cursor` of the next page.'),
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
        viewer: personReference.optional().describe('Finds only what this person may see.'),
        conversation: z.string().optional().describe('Only in this one: its id, or `external:ID`.'),
        html: flag.optional().describe('Adds `html` to each message.'),
      }),
    },
    responses: {
      200: { description: 'Done.', content: { 'application/json': { schema: Found } } },
      ...problem,
    },
  }),
  rebuildSearch: createRoute({
    method: 'delete',
    path: '/search/index',
    summary: 'Empty the search index, which then fills itself again',
    request: {},
    responses: { 204: { description: 'Done.' }, ...problem },
  }),
}
