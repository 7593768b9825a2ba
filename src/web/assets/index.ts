import { Hono } from 'hono'
import { SCRIPT } from './script.ts'
import { STYLESHEET } from './stylesheet.ts'

// These are strings in .ts files so that any bundler takes them, with no rule for other types.

const ICON =
  '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 24 24"><path fill="#2f6fe0" d="M7 2h10a6 6 0 0 1 6 6v5a6 6 0 0 1-6 6h-6l-5 4v-4.1A6 6 0 0 1 1 13V8a6 6 0 0 1 6-6z"/><path fill="none" stroke="#fff" stroke-width="2" stroke-linecap="round" stroke-linejoin="round" d="m7 8.5 5 4 5-4"/></svg>'

const ASSETS = {
  'pages.css': { type: 'text/css', body: STYLESHEET },
  'pages.js': { type: 'text/javascript', body: SCRIPT },
  'icon.svg': { type: 'image/svg+xml', body: ICON },
}

let version: string | undefined

function currentVersion(): string {
  version ??= [...(STYLESHEET + SCRIPT + ICON)]
    .reduce((sum, character) => (sum * 31 + character.charCodeAt(0)) >>> 0, 0)
    .toString(36)
  return version
}

/** Changes with the content, so that browsers can keep a copy for good. */
export const assetUrl = (name: keyof typeof ASSETS): string =>
  `/assets/${name}?v=${currentVersion()}`

export const assets = new Hono()

for (const [name, { type, body }] of Object.entries(ASSETS)) {
  assets.get(`/assets/${name}`, (c) =>
    c.body(body, 200, {
      'content-type': `${type}; charset=utf-8`,
      'cache-control':
        c.req.query('v') === currentVersion() ? 'public, max-age=31536000, immutable' : 'no-cache',
      'x-content-type-options': 'nosniff',
    }),
  )
}
