import { createRequire } from 'node:module'
import { dirname, extname } from 'node:path'
import { fileURLToPath, URL } from 'node:url'

const require = createRequire(import.meta.url)
const MANIFEST = 'conversations/package.json'

export const PACKAGE_ROOT = dirname(require.resolve(MANIFEST))

/** The source in a clone, and its build in an installed package. */
export const WORKER_ENTRY = fileURLToPath(
  new URL(`../src/index${extname(import.meta.url)}`, import.meta.url),
)

export const manifest: {
  devDependencies: { node: string; wrangler: string }
  allowScripts: Record<string, boolean>
} = require(MANIFEST)
