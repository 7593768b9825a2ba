// Bundles src/web/browser into a TypeScript module of strings, which any bundler takes with no rule
// for other file types. The module is committed, so nothing has to run before `wrangler deploy`.
// With --check, it fails if the module is out of date.
import { createHash } from 'node:crypto'
import { readFileSync, writeFileSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import { build } from 'esbuild'

/** Each asset's name, with its source and content type. */
const ASSETS = {
  'pages.js': ['pages.ts', 'text/javascript'],
  'pages.css': ['pages.css', 'text/css'],
  'icon.svg': ['icon.svg', 'image/svg+xml'],
}
const SOURCES = new URL('../src/web/browser/', import.meta.url)
const MODULE = new URL('../src/web/assets/built.ts', import.meta.url)

/** Git may have checked the file out with CRLF. */
const withLf = (text) => text.replaceAll('\r\n', '\n')

async function bundle(source) {
  const { outputFiles } = await build({
    entryPoints: [fileURLToPath(new URL(source, SOURCES))],
    bundle: true,
    minify: true,
    write: false,
    outdir: 'assets',
    format: 'esm',
    target: ['chrome100', 'firefox100', 'safari15.4'],
    loader: { '.svg': 'copy' },
  })
  return withLf(outputFiles[0].text)
}

const assets = {}
for (const [name, [source, type]] of Object.entries(ASSETS)) {
  const body = await bundle(source)
  const version = createHash('sha256').update(body).digest('hex').slice(0, 10)
  assets[name] = { type, version, body }
}

const names = Object.keys(assets).map((name) => `'${name}'`)
const code = `// Written by \`npm run assets\` from src/web/browser. Do not edit.

export type AssetName = ${names.join(' | ')}

export const ASSETS: Record<AssetName, { type: string; version: string; body: string }> = ${JSON.stringify(assets, null, 2)}
`

if (!process.argv.includes('--check')) writeFileSync(MODULE, code)
else if (withLf(readFileSync(MODULE, 'utf8')) !== code) {
  console.error('src/web/assets/built.ts does not match src/web/browser: npm run assets')
  process.exit(1)
}
