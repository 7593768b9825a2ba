import { createHmac } from 'node:crypto'
import type { Config } from '../../src/config/index.ts'

const FIRST_MESSAGE = {
  sender: 'Ann <ann@example.com>',
  to: 'Bob <bob@example.com>',
  subject: 'Blue bike',
  text: 'Is the bike still for sale?',
}

function mailboxLink({ PUBLIC_URL, SIGNING_SECRET }: Config): string {
  const token = createHmac('sha256', SIGNING_SECRET[0]).update('local-console').digest('hex')
  return `${PUBLIC_URL}/console/local?token=${token}`
}

/** For a POSIX shell, or on Windows for cmd.exe. */
const quote = (text: string): string =>
  process.platform === 'win32'
    ? `"${text.replaceAll('"', '\\"').replaceAll('<', '\\u003c').replaceAll('>', '\\u003e')}"`
    : `'${text.replaceAll("'", `'\\''`)}'`

function curlLine(url: string, key: string): string {
  const headers = [`Authorization: Bearer ${key}`, 'Content-Type: application/json']
  const flags = headers.map((header) => `-H ${quote(header)}`).join(' ')
  return `curl ${url}/api/v1/conversations ${flags} -d ${quote(JSON.stringify(FIRST_MESSAGE))}`
}

/** What a newcomer needs once the server answers. */
export function welcome(url: string, config: Config, settingsFile: string): string {
  const [key] = config.API_KEY
  const mail =
    config.MAIL_PROVIDER === 'local'
      ? `Then read Bob's mail and answer it. Nothing is really sent:\n\n  ${mailboxLink(config)}`
      : `Mail is really sent, through ${config.MAIL_PROVIDER}: put your own addresses in that line.`
  return `
Conversations is running at ${url}

  API key   ${key}
  API docs  ${url}/docs
  Settings  ${settingsFile}

Start a conversation:

  ${curlLine(url, key)}

${mail}

Ctrl-C stops it.
`
}
