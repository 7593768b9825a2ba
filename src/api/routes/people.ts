import * as z from 'zod'
import * as shapes from '../../views/shapes.ts'
import { PersonChange } from '../requests/people.ts'
import { body, byEmail, content, erasedInSteps, ok } from '../route-parts.ts'
import { createRoute } from '../router.ts'

export const peopleRoutes = {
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
    request: { params: byEmail, body: body(PersonChange) },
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
  erasePerson: createRoute({
    method: 'delete',
    path: '/people/{email}',
    summary: 'Erase everything about one person',
    request: { params: byEmail },
    responses: erasedInSteps,
  }),
}
