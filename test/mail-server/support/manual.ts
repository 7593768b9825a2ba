import { chownSync, mkdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { SETTINGS } from '../../support/settings.ts'
import { ACCOUNT, newFolder, succeed } from './machine.ts'

const MANUAL = readFileSync(new URL('../../../docs/mail-servers.md', import.meta.url), 'utf8')

/**
 * Follows the manual's scripts in a folder that stands for `/`. Only paths, hosts, passwords and
 * the account are changed, and `values` has any more of those.
 */
export async function followManual(headings, { servicePort, postfixConfig = '', values = {} }) {
  const root = newFolder('root')
  const [bin, etc, home] = ['bin', 'etc', 'home'].map((name) => join(root, name))
  for (const path of [bin, etc, home]) mkdirSync(path)
  chownSync(home, ACCOUNT.uid, ACCOUNT.gid)
  const changes = Object.entries({
    'useradd ': ': ',
    '-o conversations': `-o ${ACCOUNT.name}`,
    'user=conversations': `user=${ACCOUNT.name}`,
    '/usr/local/bin': bin,
    '/etc/postfix': postfixConfig,
    '/etc/': `${etc}/`,
    'https://talk.example.com': `http://127.0.0.1:${servicePort}`,
    'talk.example.com': '127.0.0.1',
    INBOUND_SECRET: SETTINGS.INBOUND_SECRET,
    ...values,
  })
  for (const heading of headings) {
    const [, written] = new RegExp(`^### ${heading}\n.*?^\`\`\`sh\n(.*?)^\`\`\``, 'ms').exec(MANUAL)
    const script = changes.reduce((text, [from, to]) => text.replaceAll(from, to), written)
    await succeed(['sh', '-ec', script], { env: { MAIL_CONFIG: postfixConfig } })
  }
  return { bin, etc, home }
}
