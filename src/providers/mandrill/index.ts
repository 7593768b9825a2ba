import type { Provider } from '../types.ts'
import { inbound } from './inbound.ts'

export const mandrill: Provider = { inbound }
