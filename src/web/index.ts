import { Hono } from 'hono'
import type { AppEnv } from '../api/context.ts'
import { LINK_PATHS } from '../views/links.ts'
import { assets } from './assets/index.ts'
import { consolePages } from './console/index.ts'
import { CONSOLE } from './console/paths.ts'
import { embedFiles } from './embed.ts'
import { confirmPages } from './participant/confirm.tsx'
import { conversationPages } from './participant/conversation.tsx'
import { filePages } from './participant/files.ts'
import { unsubscribePages } from './participant/unsubscribe.tsx'
import { ASSETS_PATH, REFERENCE_PATH } from './paths.ts'
import { referencePage } from './reference/index.tsx'

/** The server-rendered pages. */
export const web = new Hono<AppEnv>()

web.route(ASSETS_PATH, assets)
web.route('/', embedFiles)
web.route(LINK_PATHS.page, conversationPages)
web.route(LINK_PATHS.unsubscribe, unsubscribePages)
web.route(LINK_PATHS.confirm, confirmPages)
web.route(LINK_PATHS.file, filePages)
web.route(CONSOLE, consolePages)
web.route(REFERENCE_PATH, referencePage)
