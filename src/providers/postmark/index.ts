import type { Provider } from '../types.ts'
import { sender } from './send.ts'

export const postmark: Provider = { sender }
