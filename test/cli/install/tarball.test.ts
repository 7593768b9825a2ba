import { readdirSync, readFileSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { afterAll, beforeAll, describe, expect, it } from 'vitest'
import { makeFolder, ROOT, removeFolder, serve, succeed, writeFiles } from '../support/processes.ts'

const { devDependencies } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'))

/** Without the folders that npm adds, `node` is the machine's own, as it is for a user. */
const USER = {
  PATH: process.env.PATH.split(delimiter)
    .filter((folder) => !folder.includes('node_modules'))
    .join(delimiter),
  PORT: '0',
}

/** `--no` keeps npx from fetching a command that the install failed to provide. */
const npx = (...words) => ['npx', '--no', '--', ...words]

let home
let tarball

beforeAll(async () => {
  home = makeFolder()
  await succeed(['npm', 'pack', '--pack-destination', home], ROOT, USER)
  tarball = join(home, readdirSync(home)[0])
})

afterAll(() => removeFolder(home))

async function newProject(name, packages) {
  const folder = join(home, name)
  writeFiles(folder, { 'package.json': { type: 'module' } })
  await succeed(['npm', 'install', tarball, ...packages], folder, USER)
  return folder
}

describe('in an empty folder, beside whichever wrangler npm picks', () => {
  let folder
  beforeAll(async () => {
    folder = await newProject('empty', ['wrangler'])
  })

  it('plays the demo', async () => {
    expect(await succeed(npx('conversations', 'demo'), folder, USER)).toMatch(/All \d+ checks hold/)
  })

  it('serves, and the client works from plain Node', async () => {
    const server = await serve(npx('conversations', 'dev'), folder, 'Ctrl-C stops it.', USER)
    const [, url, apiKey] = /running at (\S+)\s+API key +(\S+)/.exec(server.output)
    writeFiles(folder, {
      'post.js': `import { createClient } from 'conversations/client'
        const client = createClient(${JSON.stringify({ url, apiKey })})
        const { conversation } = await client.createConversation({ sender: 'a@example.com', text: 'Hi' })
        console.log(conversation.messages[0].text)`,
    })
    expect(await succeed(['node', 'post.js'], folder, USER)).toBe('Hi\n')
    await server.signalGroup('SIGINT')
  })

  it('rehearses a deployment', async () => {
    const deploy = npx('conversations', 'deploy', '--dry-run', '--mail-domain', 'example.com')
    expect(await succeed(deploy, folder, USER)).toMatch(/Total Upload[\s\S]+\*@example\.com/)
  })
})

describe("in a user's own project", () => {
  const TOOLS = ['node', 'wrangler', 'typescript', '@cloudflare/workers-types', '@types/node']
  const strict = { strict: true, noEmit: true, module: 'nodenext' }
  let folder
  beforeAll(async () => {
    folder = await newProject(
      'own',
      TOOLS.map((name) => `${name}@${devDependencies[name]}`),
    )
  })

  it("type-checks the client with only Node's types", async () => {
    writeFiles(folder, {
      'node.json': { compilerOptions: { ...strict, types: ['node'] }, files: ['app.ts'] },
      'app.ts': `import { createClient, type Message } from 'conversations/client'
        const client = createClient({ url: 'https://talk.example.com', apiKey: 'key' })
        const message: Message = await client.postMessage({ id: 'a', sender: 'a@example.com', text: 'Hi' })
        // @ts-expect-error
        await client.postMessage({ id: 'a', sender: message.number, text: message.text })
        // @ts-expect-error
        console.log((await client.getConversation({ id: 'a' })).conversation.colour)`,
    })
    expect(await succeed(npx('tsc', '-p', 'node.json'), folder, USER)).toBe('')
  })

  it('type-checks, migrates and bundles the Worker that the manual shows', async () => {
    const manual = readFileSync(join(ROOT, 'docs/operations.md'), 'utf8')
    const section = manual.slice(manual.indexOf('## Inside your own Worker'))
    const block = (language) => section.split(`\`\`\`${language}\n`)[1].split('```')[0]
    // drizzle's own declarations do not type-check.
    const options = { skipLibCheck: true, lib: ['esnext'], types: ['@cloudflare/workers-types'] }
    writeFiles(folder, {
      'src/index.ts': block('ts'),
      'wrangler.toml': block('toml'),
      'tsconfig.json': { compilerOptions: { ...strict, ...options }, include: ['src'] },
    })

    await succeed(npx('tsc'), folder, USER)
    const migrate = npx('wrangler', 'd1', 'migrations', 'apply', 'DB', '--local')
    expect(await succeed(migrate, folder, USER)).toContain('0000_initial.sql')
    const bundled = await succeed(npx('wrangler', 'deploy', '--dry-run'), folder, USER)
    expect(bundled).toContain('env.CONVERSATIONS (Conversation)')
  })
})
