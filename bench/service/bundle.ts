import { fileURLToPath } from 'node:url'
import { build } from 'esbuild'

/** One module, built with the options that wrangler uses. `entry` is relative to this folder. */
export async function bundle(entry: string, minify = false): Promise<string> {
  const { outputFiles } = await build({
    entryPoints: [fileURLToPath(new URL(entry, import.meta.url))],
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
