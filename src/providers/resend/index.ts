import type { Provider } from '../types.ts'
import { events } from './events.ts'
import { sender } from './send.ts'

export const resend: Provider = { sender, events }
