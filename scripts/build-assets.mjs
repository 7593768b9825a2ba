// Bundles src/web/browser and src/embed into TypeScript modules of strings, which any bundler takes
// with no rule for other file types. They are committed, so nothing has to run before
// `wrangler deploy`. With --check, it fails if one is out of date.
import { createHash } from 'node:crypto'
import { readFileSync, writeFileSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import { build, transformSync } from 'esbuild'

/** Each asset's name, with its source and content type. */
const ASSETS = {
  'pages.js': ['pages.ts', 'text/javascript'],
  'pages.css': ['pages.css', 'text/css'],
  'icon.svg': ['icon.svg', 'image/svg+xml'],
}
const ROOT = new URL('../', import.meta.url)
const TARGET = ['chrome100', 'firefox100', 'safari15.4']
/** The components need `light-dark()`, which these were the first to have. */
const EMBED_TARGET = ['chrome123', 'firefox120', 'safari17.5']

/** Git may have checked the file out with CRLF. */
const withLf = (text) => text.replaceAll('\r\n', '\n')

async function bundle(source, options) {
  const { outputFiles } = await build({
    entryPoints: [fileURLToPath(new URL(source, ROOT))],
    bundle: true,
    minify: true,
    write: false,
    outdir: 'assets',
    loader: { '.svg': 'copy' },
    ...options,
  })
  const body = withLf(outputFiles[0].text)
  return { version: createHash('sha256').update(body).digest('hex').slice(0, 10), body }
}

/** To esbuild, a `css` template is a string that it may not touch. */
const minifyStyleTemplates = {
  name: 'minify-style-templates',
  setup({ onLoad }) {
    const minify = (_, styles) =>
      `css\`${transformSync(styles, { loader: 'css', minify: true }).code.trim()}\``
    onLoad({ filter: /embed[\\/]styles[\\/]\w+\.ts$/ }, ({ path }) => ({
      contents: readFileSync(path, 'utf8').replace(/css`([^`]*)`/g, minify),
      loader: 'ts',
    }))
  },
}

function write(module, sources, declarations) {
  const file = new URL(module, ROOT)
  const code = `// Written by \`npm run assets\` from ${sources}. Do not edit.\n\n${declarations}\n`
  if (!process.argv.includes('--check')) writeFileSync(file, code)
  else if (withLf(readFileSync(file, 'utf8')) !== code) {
    console.error(`${module} does not match ${sources}: npm run assets`)
    process.exitCode = 1
  }
}

const assets = {}
for (const [name, [source, type]] of Object.entries(ASSETS)) {
  const built = await bundle(`src/web/browser/${source}`, { format: 'esm', target: TARGET })
  assets[name] = { type, ...built }
}
const names = Object.keys(assets).map((name) => `'${name}'`)
write(
  'src/web/assets/built.ts',
  'src/web/browser',
  `export type AssetName = ${names.join(' | ')}

export const ASSETS: Record<AssetName, { type: string; version: string; body: string }> = ${JSON.stringify(assets, null, 2)}`,
)

// As a function that calls itself, it runs from a plain script tag and as a module alike.
const embed = await bundle('src/embed/index.ts', {
  format: 'iife',
  target: EMBED_TARGET,
  plugins: [minifyStyleTemplates],
})
write(
  'src/web/embed-built.ts',
  'src/embed',
  `export const EMBED_SCRIPT: string = ${JSON.stringify(embed.body)}`,
)
