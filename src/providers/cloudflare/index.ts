import type { Provider } from '../types.ts'
import { sender } from './send.ts'

export const cloudflare: Provider = { sender }
