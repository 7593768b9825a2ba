import * as z from 'zod'
import { LIMITS } from '../../limits.ts'
import * as shapes from '../../views/shapes.ts'
import { paging, wholeNumber } from '../requests/fields.ts'
import { NewParticipant, ParticipantChange } from '../requests/people.ts'
import {
  body,
  byConversation,
  byParticipant,
  created,
  erased,
  idempotent,
  next,
  ok,
} from '../route-parts.ts'
import { createRoute } from '../router.ts'

export const participantRoutes = {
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
    request: { params: byConversation, headers: idempotent, body: body(NewParticipant) },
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
    request: { params: byParticipant, body: body(ParticipantChange) },
    responses: ok(shapes.Participant),
  }),
  removeParticipant: createRoute({
    method: 'delete',
    path: '/conversations/{id}/participants/{email}',
    summary: 'Remove a participant, ending their address and link',
    request: { params: byParticipant },
    responses: erased,
  }),
}
