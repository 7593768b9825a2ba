import type { Provider } from '../types.ts'
import { sender } from './send.ts'

export const sendgrid: Provider = { sender }
