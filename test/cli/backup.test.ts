import { randomBytes } from 'node:crypto'
import { appendFileSync, copyFileSync, readdirSync, readFileSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { expect, it, vi } from 'vitest'
import { saveBackup } from '../../cli/backup/backup.ts'
import { withBridge } from '../../cli/backup/bridge.ts'
import { readManifest, tablePath } from '../../cli/backup/folder.ts'
import { openBackup, restoreBackup } from '../../cli/backup/restore.ts'
import { readWranglerConfig } from '../../cli/wrangler/config.ts'
import { localFlags } from '../../cli/wrangler/dev-server.ts'
import { startDev } from './support/dev.ts'
import { CLI, folderWith, ROOT, run, succeed } from './support/processes.ts'
import { newProject } from './support/project.ts'

const LIMIT = 256 * 1024
const AWKWARD = `C:\\new\\notes \\n 'single' "double" ; -- 🚲👩‍👩‍👧 \u2028 nul:\0:end`
const MIGRATIONS = readdirSync(join(ROOT, 'migrations')).filter((name) => name.endsWith('.sql'))
const SETTINGS = '.conversations/local.env'

const cli = (...args) => [process.execPath, CLI, ...args]

/** What the API answers to every read of what is stored. */
async function everyRead({ url, apiKey }) {
  const answers = {}
  async function read(path) {
    const headers = { authorization: `Bearer ${apiKey}` }
    const response = await fetch(`${url}/api/v1${path}`, { headers })
    expect(response.status, path).toBe(200)
    const text = Buffer.from(await response.arrayBuffer()).toString('latin1')
    answers[path] = text
    return text.startsWith('{"') && JSON.parse(text)
  }
  for (const path of ['/inboxes', '/suppressions', '/people/ann@example.com']) await read(path)
  for (const { id } of (await read('/mailbox')).mailbox) await read(`/mailbox/${id}/raw`)
  for (const { id } of (await read('/inbound')).inbound) await read(`/inbound/${id}/raw`)
  for (const { id } of (await read('/conversations')).conversations) {
    const path = `/conversations/${id}`
    await read(`${path}/participants`)
    await read(`${path}?viewer=bob@example.com`)
    for (const { number, attachments } of (await read(path)).conversation.messages) {
      await read(`${path}/${number}/deliveries`)
      for (const file of attachments) await read(file.url.split('/api/v1')[1])
    }
  }
  return answers
}

it('restores into an empty database, and every read gives the same answer', async () => {
  // Links would otherwise follow the port.
  const first = folderWith({ [SETTINGS]: 'PUBLIC_URL=https://talk.example.com' })
  const [second, saved] = [folderWith(), join(folderWith(), 'my backup')]
  const before = await startDev(first)
  const { api, url } = before
  const people = { sender: 'Ann <ann@example.com>', to: 'bob@example.com' }
  const content = randomBytes(300_000).toString('base64')
  const attachments = [
    { filename: 'large.dat', content },
    { filename: 'small.txt', content: btoa('Hi') },
  ]
  const { id } = (await api.createConversation({ ...people, text: AWKWARD, attachments }))
    .conversation
  await api.postMessage({
    id,
    ...people,
    text: `'\\🚲 ${'word '.repeat(24)}\n`.repeat(LIMIT / 128),
  })
  const [, bob] = (await api.listParticipants({ id })).participants
  await fetch(`${url}/cdn-cgi/local/email?from=${bob.email}&to=${bob['reply-to']}`, {
    method: 'POST',
    body: `From: ${bob.email}\r\nMessage-ID: <1@example.com>\r\nSubject: Re\r\n\r\nBy mail\r\n`,
  })
  await expect
    .poll(async () => (await api.listDeliveries({ id, n: 3 })).deliveries[0].status)
    .toBe('sent')
  const answers = await everyRead(before)

  expect(await succeed(cli('backup', saved, '--local'), first)).toMatch(/messages +3\n/)
  await before.job.signalGroup('SIGINT')
  await succeed(cli('restore', saved, '--local'), second)
  copyFileSync(join(first, SETTINGS), join(second, SETTINGS))
  const after = await startDev(second)
  expect(await everyRead(after)).toEqual(answers)
  expect((await after.api.postMessage({ id, ...people, text: 'On we go' })).number).toBe(4)

  // npm takes the flag for itself in `npm run restore DIR --local`.
  const again = await run(cli('restore', saved), second, { npm_config_local: 'true' })
  expect(again).toMatchObject({ status: 1, output: expect.stringContaining('is not empty') })
  await after.job.signalGroup('SIGINT')

  // The same into a new account, and out of it again.
  const { command, deploy, change, folder } = await newProject('', { keepsData: true })
  const restored = await command(['restore', saved])
  expect(restored.status, restored.output).toBe(0)
  const copied = await command(['backup', 'copy'])
  expect(copied.status, copied.output).toBe(0)
  // A migration dates the last sweep, and a restore leaves that bookmark as it finds it.
  const tablesIn = (path) => readManifest(path).tables.filter(({ name }) => name !== 'bookmarks')
  expect(tablesIn(join(folder, 'copy'))).toEqual(tablesIn(saved))
  expect(readdirSync(join(folder, 'copy/objects'))).toEqual(readdirSync(join(saved, 'objects')))
  change({ keepsData: false })
  expect((await deploy(['--mail-domain', 'example.com'])).status).toBe(0)
})

/** Local storage with no service on it, so that a test can write rows as it likes. */
function withStorage(task) {
  vi.spyOn(console, 'log').mockReturnValue()
  vi.spyOn(process.stdout, 'write').mockReturnValue(true)
  const scratch = folderWith()
  const toolchain = {
    node: process.execPath,
    wrangler: join(ROOT, 'node_modules/wrangler/bin/wrangler.js'),
  }
  const setup = {
    toolchain,
    config: readWranglerConfig(),
    scratch,
    stop: new AbortController().signal,
  }
  return withBridge(setup, localFlags(join(scratch, 'state')), (bridge) => {
    async function migrate(names) {
      await bridge.query(
        'create table if not exists d1_migrations (id integer primary key, name text)',
      )
      const applied = (await bridge.query('select name from d1_migrations')).map(({ name }) => name)
      for (const name of names.filter((each) => !applied.includes(each))) {
        const statements = readFileSync(join(ROOT, 'migrations', name), 'utf8').split(
          '--> statement-breakpoint',
        )
        await bridge.batch(statements.map((sql) => ({ sql })))
        await bridge.query('insert into d1_migrations (name) values (?)', name)
      }
    }
    async function dropTables() {
      const tables = await bridge.query(
        "select name from sqlite_master where type = 'table' and name not glob '_cf_*' and name not glob 'sqlite_*'",
      )
      await bridge.batch(tables.map(({ name }) => ({ sql: `drop table ${name}` })))
    }
    const restore = async (folder) =>
      restoreBackup(await openBackup(folder, MIGRATIONS), {
        bridge,
        migrations: MIGRATIONS,
        migrate,
      })
    return task({ bridge, migrate, dropTables, restore })
  })
}

const start = (bridge, id) =>
  bridge.query(
    `insert into conversations (id, created, activity, status, privacy, metadata, message_count,
      recent_mail, version, last_write) values (?, 1, 1, 'open', 'masked', '{}', 0, '[]', 1, '')`,
    id,
  )

/** Adds messages as the service does: in one batch with the conversation's count and version. */
const post = (bridge, id, text, count = 1) =>
  bridge.batch([
    {
      sql: `insert into messages (conversation_id, number, created, sender, via, truncated, deleted,
        size, notified, attachments, omitted, text) select c.id, message_count + key + 1, 1798000000000, 0,
        'api', 0, 0, 1, '[]', '[]', '[]', ? from conversations c, json_each(?) where c.id = ?`,
      params: [text, JSON.stringify(Array(count).fill(0)), id],
    },
    {
      sql: 'update conversations set message_count = message_count + ?, version = version + 1 where id = ?',
      params: [count, id],
    },
  ])

/** Runs `action` once, before the `nth` batch that has such a statement. */
function interrupt(bridge, pattern, action, nth = 1) {
  const batch = Object.getPrototypeOf(bridge).batch.bind(bridge)
  let seen = 0
  bridge.batch = async (statements, database) => {
    if (statements.some(({ sql }) => pattern.test(sql)) && ++seen === nth) await action()
    return batch(statements, database)
  }
}

it('copies the largest rows exactly, resumes a restore, and never harms a good backup', () =>
  withStorage(async ({ bridge, migrate, dropTables, restore }) => {
    const folder = folderWith()
    const messages = () =>
      bridge.query('select *, hex(substr(cast(text as blob), -99)) as bytes from messages')
    await migrate(MIGRATIONS)
    await start(bridge, 'a')
    await post(bridge, 'a', AWKWARD, 1100)
    await post(bridge, 'a', '\\\0🚲\n"'.repeat(LIMIT / 8), 6)
    await bridge.query('update messages set quoted = text')
    await bridge.putObject('files/a/kept', Buffer.from('kept'))
    await bridge.putObject('../Odd key?#', Buffer.alloc(0))
    await bridge.putObject('files/a/masked', Buffer.from('ann@example.com'))
    await saveBackup(bridge, folder, 'local')
    const rows = await messages()
    expect([rows[0].text, Buffer.byteLength(rows.at(-1).quoted)]).toEqual([AWKWARD, LIMIT])

    // A second backup fetches only what has changed, and keeps nothing that was erased.
    await bridge.putObject('files/a/masked', Buffer.from('[hidden]'))
    const fetched = vi.spyOn(bridge, 'getObject')
    await saveBackup(bridge, folder, 'local')
    expect(fetched.mock.calls).toEqual([['files/a/masked']])
    const contents = readdirSync(join(folder, 'objects')).map((name) =>
      readFileSync(join(folder, 'objects', name), 'utf8'),
    )
    expect(contents.toSorted()).toEqual(['', '[hidden]', 'kept'])

    const good = readManifest(folder)
    interrupt(bridge, /from "suppressions"/, () => Promise.reject(new Error('Cut short')))
    await expect(saveBackup(bridge, folder, 'local')).rejects.toThrow('Cut short')
    await expect(saveBackup(bridge, folder, 'other')).rejects.toThrow('another database')
    await dropTables()
    await migrate(MIGRATIONS)
    await expect(saveBackup(bridge, folder, 'local')).rejects.toThrow('did you mean `restore`')
    expect(readManifest(folder)).toEqual(good)

    await bridge.batch([{ sql: 'create virtual table words using fts5(text)' }], 'SEARCH')
    interrupt(bridge, /into "messages"/, () => Promise.reject(new Error('Cut short')), 2)
    await expect(restore(folder)).rejects.toThrow('Cut short')
    await expect(saveBackup(bridge, folderWith(), 'local')).rejects.toThrow('unfinished')
    await restore(folder)
    expect(await messages()).toEqual(rows)
    expect(await bridge.query("select * from bookmarks where task = 'restore'")).toEqual([])
    expect(
      await bridge.batch(
        [{ sql: "select 1 from sqlite_master where name like 'words%'" }],
        'SEARCH',
      ),
    ).toEqual([[]])

    await dropTables()
    await bridge.putObject('holiday.jpg', Buffer.from('theirs'))
    await expect(restore(folder)).rejects.toThrow('--adopt-bucket')
    await expect(openBackup(folder, MIGRATIONS.slice(0, 1))).rejects.toThrow('later version')
    rmSync(join(folder, 'objects'), { recursive: true })
    await expect(restore(folder)).rejects.toThrow('damaged')
    appendFileSync(tablePath(folder, good.id, 'messages'), '{}\n')
    await expect(restore(folder)).rejects.toThrow('messages.jsonl')
  }))

it("keeps each conversation whole under writes, and restores the first release's schema", () =>
  withStorage(async ({ bridge, migrate, dropTables, restore }) => {
    const folder = folderWith()
    await migrate(MIGRATIONS.slice(0, 1))
    for (const id of ['busy', 'erased', 'quiet']) {
      await start(bridge, id)
      await post(bridge, id, 'Before')
    }
    interrupt(bridge, /from "messages"/, async () => {
      await start(bridge, 'new')
      for (const id of ['busy', 'new']) await post(bridge, id, 'Meanwhile')
      await bridge.query("delete from conversations where id = 'erased'")
      await bridge.query("delete from messages where conversation_id = 'erased'")
    })
    await saveBackup(bridge, folder, 'local')

    for (const applied of [[], MIGRATIONS]) {
      await dropTables()
      await migrate(applied)
      await restore(folder)
      const counts = await bridge.query(
        `select c.id, count(number) as rows, max(quoted) as quoted, message_count as count
          from conversations c left join messages on c.id = conversation_id group by 1`,
      )
      expect(counts).toEqual([
        { id: 'busy', rows: 2, count: 2, quoted: null },
        { id: 'new', rows: 1, count: 1, quoted: null },
        { id: 'quiet', rows: 1, count: 1, quoted: null },
      ])
    }
  }))

it('writes into no folder that holds other files', async () => {
  const folder = folderWith({ 'mine/objects/notes.txt': 'Mine' })
  const { status, output } = await run(cli('backup', 'mine', '--local'), folder)
  expect([status, readdirSync(join(folder, 'mine'))]).toEqual([1, ['objects']])
  expect(output).toContain('holds other files')
})
