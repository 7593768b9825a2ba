import type { Provider } from '../types.ts'
import { events } from './events.ts'
import { inbound } from './inbound.ts'
import { sender } from './send.ts'

export const mailgun: Provider = { sender, inbound, events }
