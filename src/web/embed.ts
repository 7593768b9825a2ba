import { Hono } from 'hono'
import { etag } from 'hono/etag'
import type { AppEnv } from '../api/context.ts'
import { PHRASES_PATH, phrasebook } from '../embed/phrases.ts'
import { loadPhrases } from '../languages/index.ts'

const MOST_LANGUAGES = 20

/** Neither answer holds anything private. Their URLs have no version, so a copy is kept only briefly. */
const HEADERS = {
  'access-control-allow-origin': '*',
  'cross-origin-resource-policy': 'cross-origin',
  'cache-control': 'public, max-age=600, stale-while-revalidate=86400',
  'x-content-type-options': 'nosniff',
}

// A 304 drops every header that is not named here.
const revalidate = etag({ retainedHeaders: [...Object.keys(HEADERS), 'etag'] })

/** What an application's own pages load: the components' script, and their phrases. */
export const embedFiles = new Hono<AppEnv>()

embedFiles.get('/embed.js', revalidate, async (c) => {
  const { EMBED_SCRIPT } = await import('./embed-built.ts')
  const url = JSON.stringify(c.var.services.config.PUBLIC_URL)
  return c.body(`{const SERVICE_URL=${url};${EMBED_SCRIPT}}\n`, 200, {
    ...HEADERS,
    'content-type': 'text/javascript; charset=utf-8',
  })
})

embedFiles.get(PHRASES_PATH, revalidate, async (c) => {
  const wanted = c.req.query('lang')?.split(',', MOST_LANGUAGES) ?? []
  const phrases = await loadPhrases(...wanted, c.var.services.config.DEFAULT_LOCALE)
  return c.json(phrasebook(phrases), 200, HEADERS)
})
