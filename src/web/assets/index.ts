import { Hono } from 'hono'
import { ASSETS_PATH } from '../paths.ts'
import { ASSETS, type AssetName } from './built.ts'

/** Changes with the content, so that browsers can keep a copy for good. */
export const assetUrl = (name: AssetName): string =>
  `${ASSETS_PATH}/${name}?v=${ASSETS[name].version}`

export const assets = new Hono()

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
