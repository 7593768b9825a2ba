import { resolve } from 'node:path'
import { build } from 'esbuild'

/** One module, built with the options that wrangler uses. `entry` may be relative to this folder. */
export async function bundle(entry: string, minify = false): Promise<string> {
  const { outputFiles } = await build({
    entryPoints: [resolve(import.meta.dirname, entry)],
    bundle: true,
    write: false,
    format: 'esm',
    target: 'es2024',
    conditions: ['workerd', 'worker', 'browser'],
    external: ['cloudflare:*', 'node:*'],
    keepNames: true,
    minify,
  })
  return outputFiles.map(({ text }) => text).join('')
}
