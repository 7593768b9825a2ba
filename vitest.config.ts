import { readdir, readFile, stat } from 'node:fs/promises'
import { join, resolve } from 'node:path'
import { cloudflareTest, readD1Migrations } from '@cloudflare/vitest-plugin'
import { defineConfig } from 'vitest/config'
import { SETTINGS } from './test/support/settings.ts'

process.env.WRANGLER_SEND_METRICS = 'false'
process.env.CLOUDFLARE_CF_FETCH_ENABLED = 'false'
// A developer's .dev.vars must not reach the tests.
process.env.CLOUDFLARE_LOAD_DEV_VARS_FROM_DOT_ENV = 'false'

const outboundService = () => new Response('Tests reach only their stand-ins', { status: 502 })

/** Serves CORPUS_DIR to workerd, which has no disk: a file's bytes, or a folder's names as JSON. */
async function serveCorpus(request: { url: string }): Promise<Response> {
  const folder = process.env.CORPUS_DIR
  if (!folder) return new Response('Set CORPUS_DIR to the corpus folder', { status: 500 })
  const path = join(folder, decodeURIComponent(new URL(request.url).pathname))
  const isFolder = (await stat(path)).isDirectory()
  return isFolder ? Response.json(await readdir(path)) : new Response(await readFile(path))
}

/** Makes the guide's code importable as `virtual:guide`: a function of what it takes from the app. */
const guide = {
  name: 'guide',
  resolveId: (id: string) => (id === 'virtual:guide' ? resolve('docs/guide.js') : undefined),
  async load(id: string): Promise<string | undefined> {
    if (!id.endsWith('docs/guide.js')) return undefined
    const blocks = (await readFile('docs/guide.md', 'utf8')).matchAll(/^```js\r?\n(.*?)^```/gms)
    const code = Array.from(blocks, ([, block]) => block).join('\n')
    const imports = /^import .*$/gm
    const functions = Array.from(code.matchAll(/^async function (\w+)/gm), ([, name]) => name)
    return `${code.match(imports)?.join('\n').replace('conversations/client', '/src/client.ts')}
      export default (env, showBadge) => { ${code.replace(imports, '')}; return { ${functions} } }`
  },
}

/**
 * Turns the source's `import()` into what it is in a bundle: a module that is already there. Vitest
 * would fetch it, and if the object that asked is killed meanwhile, every later import hangs.
 */
const bundledImports = {
  name: 'bundled-imports',
  transform(code: string, id: string): { code: string; map: null } | undefined {
    if (!id.startsWith(resolve('src').replaceAll('\\', '/'))) return undefined
    const imports: string[] = []
    const body = code.replace(/\bimport\(\s*(["'][^"']+["'])\s*\)/g, (_, path) => {
      imports.push(`import * as lazy${imports.length} from ${path};`)
      return `Promise.resolve(lazy${imports.length - 1})`
    })
    return { code: imports.join('') + body, map: null }
  },
}

const wholeWorker = async (serviceBindings = {}, bindings = {}) =>
  cloudflareTest({
    wrangler: { configPath: './wrangler.toml' },
    // workerd would print a stack for each object that a test evicts on purpose.
    verbose: false,
    miniflare: {
      bindings: { ...SETTINGS, ...bindings, MIGRATIONS: await readD1Migrations('./migrations') },
      serviceBindings,
      outboundService,
    },
  })

const { OPERATIONS = '10000', SEED = '1', FORMAT = 'draft' } = process.env
/** Each test file loads every module anew, and these packages have hundreds each. */
const prebundled = [
  'drizzle-orm',
  'drizzle-orm/d1',
  'drizzle-orm/sqlite-core',
  'zod',
  'libphonenumber-js/max',
  'mimetext/browser',
  'tldts',
  'htmlparser2',
  'postal-mime',
]
const common = {
  testTimeout: 60_000,
  hookTimeout: 120_000,
  deps: {
    optimizer: {
      ssr: {
        enabled: true,
        include: prebundled,
        rolldownOptions: { external: [/^(node|cloudflare):/] },
      },
    },
  },
}
const setupFiles = ['test/support/setup.ts']

export default defineConfig({
  test: {
    projects: [
      {
        plugins: [
          cloudflareTest({ miniflare: { compatibilityDate: '2026-12-01', outboundService } }),
        ],
        test: { name: 'mail', include: ['test/mail/**/*.test.ts'], ...common },
      },
      {
        plugins: [await wholeWorker(), bundledImports, guide],
        test: {
          name: 'worker',
          include: [
            'test/worker/**/*.test.ts',
            'test/releases/upgrade.test.ts',
            'test/simulation/quick.test.ts',
          ],
          setupFiles,
          ...common,
        },
      },
      {
        plugins: [await wholeWorker({ CORPUS: serveCorpus }), bundledImports],
        test: { name: 'corpus', include: ['test/corpus/**/*.test.ts'], setupFiles, ...common },
      },
      {
        plugins: [await wholeWorker({}, { OPERATIONS, SEED }), bundledImports],
        test: {
          name: 'simulation',
          include: ['test/simulation/long.test.ts'],
          setupFiles,
          ...common,
        },
      },
      {
        plugins: [await wholeWorker({}, { FORMAT }), bundledImports],
        test: {
          name: 'record',
          include: ['test/releases/record.test.ts'],
          setupFiles,
          ...common,
        },
      },
    ],
  },
})
