import { execFileSync } from 'node:child_process'
import { mkdtempSync, rmSync, symlinkSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { ROOT } from './bundle.ts'

/** A git revision's source in a temporary folder. It builds with the packages installed here. */
export function checkOut(revision: string): { root: string } & Disposable {
  const root = mkdtempSync(join(tmpdir(), 'revision-'))
  const archive = join(root, 'source.tar')
  const paths = ['src', 'migrations', 'tsconfig.json', 'package.json', 'wrangler.toml']
  execFileSync('git', ['archive', '--output', archive, revision, ...paths], { cwd: ROOT })
  execFileSync('tar', ['-xf', archive], { cwd: root })
  symlinkSync(join(ROOT, 'node_modules'), join(root, 'node_modules'), 'junction')
  return { root, [Symbol.dispose]: () => rmSync(root, { recursive: true }) }
}
