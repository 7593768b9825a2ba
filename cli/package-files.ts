import { createRequire } from 'node:module'
import { dirname, extname } from 'node:path'
import { fileURLToPath, URL } from 'node:url'

const require = createRequire(import.meta.url)
const MANIFEST = 'conversations/package.json'

export const PACKAGE_ROOT = dirname(require.resolve(MANIFEST))

/** The source in a clone, and its build in an installed package. */
const moduleAt = (path: string): string =>
  fileURLToPath(new URL(path + extname(import.meta.url), import.meta.url))

export const WORKER_ENTRY = moduleAt('../src/index')
export const BRIDGE_ENTRY = moduleAt('./backup/bridge-worker')

export const manifest: {
  devDependencies: { node: string; wrangler: string }
  allowScripts: Record<string, boolean>
} = require(MANIFEST)
