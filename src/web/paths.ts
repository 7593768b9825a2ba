import { LINK_PATHS } from '../views/links.ts'
import { CONSOLE } from './console/paths.ts'

export const ASSETS_PATH = '/assets'
export const REFERENCE_PATH = '/docs'
const EMBED_PATHS = ['/embed.js', '/embed']

/** Every page lies under one of these. The Worker loads the rest of this folder only for them. */
export const WEB_PATHS = [
  ...Object.values(LINK_PATHS),
  CONSOLE,
  ASSETS_PATH,
  REFERENCE_PATH,
  ...EMBED_PATHS,
]
