import { execFileSync } from 'node:child_process'
import { chmodSync, existsSync, mkdtempSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { ROOT, succeed } from '../../cli/support/processes.ts'

const PROGRAMS = ['/usr/sbin/postfix', '/usr/lib/dovecot/imap', '/usr/bin/fetchmail']

/** Makes what all tests share: the Worker as wrangler builds it, and certificates. */
export default async function prepare({ provide }) {
  if (process.getuid() !== 0 || !PROGRAMS.every((path) => existsSync(path))) {
    throw new Error('These tests need root, and the packages postfix, dovecot-imapd and fetchmail.')
  }
  // A short path that the servers' own users can reach, since it will hold Unix sockets.
  const folder = mkdtempSync('/tmp/mail-server-')
  chmodSync(folder, 0o755)
  const wrangler = join(ROOT, 'node_modules/.bin/wrangler')
  await succeed([wrangler, 'deploy', '--dry-run', '--outdir', join(folder, 'worker')], ROOT)
  makeCertificates(folder)
  // Miniflare hands this on to workerd.
  process.env.NODE_EXTRA_CA_CERTS = join(folder, 'authority.pem')
  provide('folder', folder)
  return () => rmSync(folder, { recursive: true, force: true })
}

/** The server's is for the name `localhost` alone, so connecting by address fails as it would live. */
function makeCertificates(cwd) {
  const make = (name, more) => {
    const command = `req -x509 -newkey rsa:2048 -noenc -days 2 -keyout ${name}.key -out ${name}.pem`
    execFileSync('openssl', `${command} ${more}`.split(' '), { cwd, stdio: 'pipe' })
  }
  make('authority', '-subj /CN=authority')
  make(
    'server',
    '-subj /CN=localhost -CA authority.pem -CAkey authority.key ' +
      '-addext subjectAltName=DNS:localhost -addext basicConstraints=CA:FALSE',
  )
}
