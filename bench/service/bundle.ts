import { readFileSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { build } from 'esbuild'
import { parse } from 'smol-toml'

export const ROOT = join(import.meta.dirname, '../..')

/**
 * One module, built as wrangler would with the wrangler.toml in `root`. `entry` may be relative to
 * this folder.
 */
export async function bundle(entry: string, { root = ROOT, minify = false } = {}): Promise<string> {
  const config = parse(readFileSync(join(root, 'wrangler.toml'), 'utf8'))
  const { outputFiles } = await build({
    entryPoints: [resolve(import.meta.dirname, entry)],
    bundle: true,
    write: false,
    format: 'esm',
    target: 'es2024',
    conditions: ['workerd', 'worker', 'browser'],
    external: ['cloudflare:*', 'node:*'],
    keepNames: config.keep_names !== false,
    minify,
  })
  return outputFiles.map(({ text }) => text).join('')
}
