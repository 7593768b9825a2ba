import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, it } from 'vitest'
import { DEV, startDev } from './support/dev.ts'
import { isListening, standIn } from './support/loopback.ts'
import { CLI, folderWith, run, succeed, writeFiles } from './support/processes.ts'

const FILE = '.conversations/local.env'

/** Follows redirects with the cookie, as a browser does. */
async function browse(link) {
  const first = await fetch(link, { redirect: 'manual' })
  const cookie = first.headers.getSetCookie().map((each) => each.split(';')[0])
  const next = new URL(first.headers.get('location'), link)
  return (await fetch(next, { headers: { cookie: cookie.join('; ') } })).text()
}

it('prints a curl line, a docs link and a mailbox link that work', async () => {
  const folder = folderWith()
  const { printed, api } = await startDev(folder)

  const answer = await succeed(['sh', '-c', `${printed(/(curl .*)/)} --silent`], folder)
  expect(JSON.parse(answer).conversation.messages[0].notifications).toEqual(['bob@example.com'])
  await expect.poll(async () => (await api.listKeptMail()).mailbox).toHaveLength(1)
  expect((await fetch(printed(/API docs +(\S+)/))).status).toBe(200)
  expect(await browse(printed(/(\S+\/console\/local\S+)/))).toContain('Blue bike')
})

it('keeps secrets, edits and data from run to run, while links follow the port', async () => {
  const folder = folderWith()
  const first = await startDev(folder)
  const { conversation } = await first.api.createConversation({
    sender: 'ann@example.com',
    text: 'Hi',
  })
  expect(await first.job.signalGroup('SIGINT')).toBe(0)

  const edited = readFileSync(join(folder, FILE), 'utf8').replace('reply.localhost', 'mine.example')
  writeFiles(folder, { [FILE]: edited })
  const second = await startDev(folder)
  const [ann] = (await second.api.listParticipants({ id: conversation.id })).participants

  expect(second.apiKey).toBe(first.apiKey)
  expect(readFileSync(join(folder, FILE), 'utf8')).toBe(edited)
  expect(ann['reply-to']).toMatch(/@mine\.example$/)
  expect(new URL(ann.link).origin).toBe(second.url)
})

it.each([
  ['the command', DEV],
  ['npm', ['npm', 'start']],
])('leaves no process, and nothing for git, when only %s gets SIGTERM', async (_, command) => {
  const folder = folderWith({ 'package.json': { scripts: { start: `node "${CLI}" dev` } } })
  const { job, url } = await startDev(folder, command)
  job.child.kill('SIGTERM')
  await job.ended

  expect(await isListening(url)).toBe(false)
  expect(readdirSync(join(folder, '.conversations'))).toEqual(['.gitignore', 'local.env', 'state'])
  await succeed(['git', 'init'], folder)
  expect(await succeed(['git', 'status', '--porcelain'], folder)).toBe('?? package.json\n')
})

it('says so when the port that was asked for is taken', async () => {
  const { port } = await standIn(() => [200, {}])
  const { status, output } = await run([...DEV, '--port', String(port)], folderWith())
  expect(status).toBe(1)
  expect(output).toContain(`Port ${port} is in use`)
})

it('names a bad setting and its file, and warns of a mistyped one', async () => {
  const folder = folderWith({ [FILE]: 'RETENTION_DAYS=soon\nwebhook_url=http://127.0.0.1' })
  const { status, output } = await run(DEV, folder, { PORT: '0' })
  expect(status).toBe(1)
  expect(output).toContain(`${FILE}: RETENTION_DAYS must be a number`)
  expect(output).toContain('webhook_url. Did you mean WEBHOOK_URL?')
})

it.each([['serve'], ['dev', '--prot', '1']])('shows its usage given %s', async (...args) => {
  const { status, output } = await run([process.execPath, CLI, ...args], folderWith())
  expect(status).toBe(2)
  expect(output).toContain('Usage: conversations')
})
