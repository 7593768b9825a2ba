import {
  chmodSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  writeFileSync,
} from 'node:fs'
import { networkInterfaces, tmpdir } from 'node:os'
import { resolve } from 'node:path'
import { run, until } from './processes.ts'
import { ANSWERS, MESSAGES, SIGNATURE } from './script.ts'
import { startSmtp, writeNotifications } from './servers.ts'

// Answers today's notification from real mail clients, and keeps what they send. See README.md.

const FIXTURES = resolve(import.meta.dirname, '../fixtures/answers')
const INDEX = `${FIXTURES}/cases.json`

if (Object.keys(networkInterfaces()).join() !== 'lo')
  throw new Error('The clients must have loopback and no other network. Run take.sh.')

const wanted = (file) =>
  process.argv.length === 2 || process.argv.slice(2).some((start) => file.startsWith(start))

function record(entry, mail) {
  const known = existsSync(INDEX) ? JSON.parse(readFileSync(INDEX, 'utf8')) : []
  const all = [...known.filter(({ file }) => file !== entry.file), entry]
  all.sort((a, b) => a.file.localeCompare(b.file))
  writeFileSync(`${FIXTURES}/${entry.file}`, mail)
  writeFileSync(INDEX, `${JSON.stringify(all, null, 2)}\n`)
}

const scratch = mkdtempSync(`${tmpdir()}/real-clients-`)
// Dovecot reads the inbox as `nobody`.
chmodSync(scratch, 0o755)
console.log(`Profiles and screenshots are in ${scratch}`)

const notifications = await writeNotifications(MESSAGES)
await using smtp = await startSmtp()

for (const module of readdirSync(`${import.meta.dirname}/clients`)) {
  const { name, debianPackage, cases, reply } = await import(`./clients/${module}`)
  for (const { answer: key, format, language, signature: isSigned } of cases) {
    const parts = [module.replace('.ts', ''), format, key, language, isSigned && 'signed']
    const title = parts.filter(Boolean).join('-')
    const file = `${title}.eml`
    if (!wanted(file)) continue

    const answer = ANSWERS[key]
    const { address, raw: notification } = notifications[answer.message]
    const signature = isSigned ? SIGNATURE : undefined
    const home = `${scratch}/${title}`
    mkdirSync(home)
    process.env.HOME = home
    smtp.received.length = 0
    const sent = () => until('the reply', () => smtp.received[0])
    try {
      await reply({ home, notification, answer, format, language, signature, sent })
      const release = await run('dpkg-query', [
        '-W',
        '-f',
        `\${source:Upstream-Version}`,
        debianPackage,
      ])
      const client = `${name} ${release.replace('+dfsg', '')}`
      record({ file, client, address, ...answer, signature }, smtp.received[0])
      console.log(`Took ${file}`)
    } catch (error) {
      console.error(`Failed to take ${file}:`, error)
      process.exitCode = 1
    }
  }
}
