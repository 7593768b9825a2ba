import * as z from 'zod'
import { LIMITS } from '../../limits.ts'
import { metadata, privacy } from './conversations.ts'
import { email } from './fields.ts'
import { people } from './people.ts'

export const inboxAddress = z
  .string()
  .trim()
  .toLowerCase()
  .regex(/^[a-z0-9][a-z0-9._+-]{0,63}$/, 'must be a local part, such as listing-42')
  .meta({ example: 'listing-42' })

export const NewInbox = z
  .strictObject({
    address: inboxAddress,
    participants: people.refine(
      ({ length }) => length > 0 && length < LIMITS.participants,
      `must name 1 to ${LIMITS.participants - 1} people`,
    ),
    privacy,
    metadata,
    forwarders: z
      .array(email)
      .max(LIMITS.aliases)
      .optional()
      .describe('Their verified mail is from the person in its Reply-To.'),
  })
  .meta({ id: 'NewInbox' })
