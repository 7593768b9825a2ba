import { Hono } from 'hono'
import type { AppEnv } from './context.ts'

export const providerHooks = new Hono<AppEnv>()
