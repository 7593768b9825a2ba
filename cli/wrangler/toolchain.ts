import { spawnSync } from 'node:child_process'
import { existsSync, mkdirSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { dirname, join, resolve } from 'node:path'
import { manifest, PACKAGE_ROOT } from '../package-files.ts'
import { UserError } from '../user-error.ts'
import { workPath } from '../work-folder.ts'

/** The paths of wrangler's script and of a Node that can run it. */
export interface Toolchain {
  node: string
  wrangler: string
}

interface Installed {
  script: string
  version: string
  engines: { node: string }
}

const { node: NODE_RANGE, wrangler: WRANGLER_RANGE } = manifest.devDependencies

const isAtLeast = (version: string, range: string): boolean =>
  version.localeCompare(range.replace(/^\D+/, ''), 'en', { numeric: true }) >= 0

function wranglerSeenFrom(folder: string): Installed | undefined {
  const require = createRequire(resolve(folder, 'package.json'))
  try {
    const path = require.resolve('wrangler/package.json')
    return { ...require(path), script: join(dirname(path), 'bin', 'wrangler.js') }
  } catch {
    return undefined
  }
}

function install(folder: string): void {
  const dependencies = { node: NODE_RANGE, wrangler: WRANGLER_RANGE }
  const { allowScripts } = manifest
  mkdirSync(folder, { recursive: true })
  writeFileSync(join(folder, 'package.json'), JSON.stringify({ dependencies, allowScripts }))
  // npx exports its own project as the prefix, and on Windows npm is a shell script.
  spawnSync('npm install --prefix . --loglevel=error', {
    cwd: folder,
    stdio: 'inherit',
    shell: true,
  })
}

/** On Node 20, npm picks a wrangler too old for the Worker, and the current one will not start. */
function privateToolchain(): Toolchain {
  const folder = workPath('toolchain')
  const modules = resolve(folder, 'node_modules')
  const node = join(modules, 'node', 'bin', process.platform === 'win32' ? 'node.exe' : 'node')
  const wrangler = join(modules, 'wrangler', 'bin', 'wrangler.js')
  // npm writes this file last, so an install that was cut short lacks it.
  const isWhole = (): boolean => [node, join(modules, '.package-lock.json')].every(existsSync)
  const wanted = `wrangler ${WRANGLER_RANGE} and a Node that runs it`

  if (!isWhole() || !isAtLeast(wranglerSeenFrom(folder)?.version ?? '0', WRANGLER_RANGE)) {
    console.log(`This needs ${wanted}. Installing both into ${folder}…`)
    install(folder)
  }
  if (isWhole()) return { node, wrangler }
  throw new UserError(`Could not install ${wanted}. On Node 24, run: npm install wrangler@latest`)
}

/** The project's own wrangler if it will do, and else a copy that only this command uses. */
export function findToolchain(): Toolchain {
  const own = wranglerSeenFrom('.') ?? wranglerSeenFrom(PACKAGE_ROOT)
  const willDo =
    own &&
    isAtLeast(own.version, WRANGLER_RANGE) &&
    isAtLeast(process.versions.node, own.engines.node)
  return willDo ? { node: process.execPath, wrangler: own.script } : privateToolchain()
}
