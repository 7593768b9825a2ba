import { Hono } from 'hono'
import type { AppEnv } from '../../api/context.ts'
import { ASSETS_PATH } from '../paths.ts'
import { brandStyles } from './brand.ts'
import { ASSETS, type AssetName } from './built.ts'

/** Changes with the content, so that browsers can keep a copy for good. */
export const assetUrl = (name: AssetName): string =>
  `${ASSETS_PATH}/${name}?v=${ASSETS[name].version}`

export const brandStylesUrl = (color: string): string =>
  `${ASSETS_PATH}/brand.css?v=${ASSETS['pages.css'].version}${color.slice(1)}`

export const assets = new Hono<AppEnv>()

assets.get('/brand.css', (c) => {
  const color = c.var.services.config.BRAND_COLOR
  if (!color) return c.notFound()
  return c.body(brandStyles(color), 200, {
    'content-type': 'text/css; charset=utf-8',
    'cache-control': 'public, max-age=86400',
    'x-content-type-options': 'nosniff',
  })
})

for (const [name, { type, version, body }] of Object.entries(ASSETS)) {
  assets.get(`/${name}`, (c) =>
    c.body(body, 200, {
      'content-type': `${type}; charset=utf-8`,
      'cache-control':
        c.req.query('v') === version ? 'public, max-age=31536000, immutable' : 'no-cache',
      'x-content-type-options': 'nosniff',
    }),
  )
}
