import { Hono } from 'hono'
import type { AppEnv } from '../api/context.ts'

/** The server-rendered pages. */
export const web = new Hono<AppEnv>()
