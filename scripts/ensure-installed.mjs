// Runs on the system's Node before anything is installed, so it imports only built-in modules.
// It is a `pre` script because a shell remembers where it found `node`: only a new shell finds the
// one that this installs.
import { spawnSync } from 'node:child_process'
import { statSync } from 'node:fs'

const root = new URL('..', import.meta.url)
const modified = (path) => statSync(new URL(path, root), { throwIfNoEntry: false })?.mtimeMs ?? 0

// npm writes node_modules/.package-lock.json last, so it dates the latest finished install.
if (modified('node_modules/.package-lock.json') < modified('package-lock.json')) {
  console.log('Installing dependencies…')
  // `npm ci` would first delete the Node that runs this, which Windows refuses. The flag of an
  // outer `npm run deploy --dry-run` is inherited unless it is overridden.
  const { status } = spawnSync(
    'npm install --no-save --no-dry-run --include=dev --loglevel=error',
    { cwd: root, stdio: 'inherit', shell: true },
  )
  process.exit(status ?? 1)
}
