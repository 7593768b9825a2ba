import { once } from 'node:events'
import { chmodSync } from 'node:fs'
import { createServer } from 'node:net'
import { resolve } from 'node:path'
import { createInterface } from 'node:readline'
import { createTestHarness, unstable_readConfig } from 'wrangler'
import { SETTINGS } from '../support/settings.ts'
import { launch, run, until, untilListening, writeFiles } from './processes.ts'

export const IMAP_PORT = 1143
export const SMTP_PORT = 2525

const ROOT = resolve(import.meta.dirname, '../..')

/** Has the real Worker write Bob's notification of each message. Gives its MIME and reply address. */
export async function writeNotifications(messages) {
  const { name, main, compatibility_date, r2_buckets, durable_objects, migrations } =
    unstable_readConfig({ config: `${ROOT}/wrangler.toml` })
  const config = {
    ...{ name, main, compatibility_date, r2_buckets, durable_objects, migrations },
    d1_databases: [{ binding: 'DB', database_id: 'test', migrations_dir: `${ROOT}/migrations` }],
    vars: { ...SETTINGS, MAIL_PROVIDER: 'local', DNS_URL: 'off' },
  }
  const harness = createTestHarness({ root: import.meta.dirname, workers: [{ config }] })
  try {
    const { origin } = (await harness.listen()).url
    await harness.getWorker().applyD1Migrations('DB')
    const headers = {
      authorization: `Bearer ${SETTINGS.API_KEY}`,
      'content-type': 'application/json',
    }
    async function api(path, init = {}) {
      const response = await fetch(`${origin}/api/v1${path}`, { headers, ...init })
      if (!response.ok) throw new Error(`${path}: ${await response.text()}`)
      return response
    }

    const notifications = {}
    for (const [key, message] of Object.entries(messages)) {
      const created = await api('/conversations', { method: 'POST', body: JSON.stringify(message) })
      const { id } = (await created.json()).conversation
      const kept = await until('the notification', async () =>
        (await (await api('/mailbox')).json()).mailbox.find((mail) => mail.id.startsWith(id)),
      )
      const bob = await (await api(`/conversations/${id}/participants/${message.to}`)).json()
      const raw = await (await api(`/mailbox/${kept.id}/raw`)).text()
      // Mail on disk has Unix line ends.
      notifications[key] = { address: bob['reply-to'], raw: raw.replaceAll('\r\n', '\n') }
    }
    return notifications
  } finally {
    await harness.close()
  }
}

/** Dovecot, with one mail in the inbox. Any password opens it. */
export async function startImap(folder, mail) {
  writeFiles(folder, {
    'mail/new/1': mail,
    'dovecot.conf': `
      base_dir = ${folder}/run
      state_dir = ${folder}/state
      log_path = ${folder}/log
      protocols = imap
      listen = 127.0.0.1
      ssl = no
      disable_plaintext_auth = no
      mail_location = maildir:${folder}/mail
      passdb {
        driver = static
        args = nopassword=y
      }
      userdb {
        driver = static
        args = uid=nobody gid=nogroup home=${folder}/mail
      }
      service imap-login {
        inet_listener imap {
          port = ${IMAP_PORT}
        }
      }
    `,
  })
  chmodSync(folder, 0o755)
  await run('chown', ['-R', 'nobody:nogroup', `${folder}/mail`])
  const dovecot = launch('dovecot', ['-F', '-c', `${folder}/dovecot.conf`])
  await untilListening(IMAP_PORT)
  return dovecot
}

/** An SMTP server that keeps the bytes of each mail in `received`, and passes nothing on. */
export async function startSmtp() {
  const received = []
  const server = createServer((socket) => {
    const say = (line) => socket.write(`${line}\r\n`)
    let data
    function hear(line) {
      if (data && line !== '.') return data.push(`${line.replace(/^\./, '')}\r\n`)
      if (data) received.push(Buffer.from(data.join(''), 'latin1'))
      data = /^DATA$/i.test(line) ? [] : undefined
      if (data) say('354 Go on')
      else if (/^EHLO/i.test(line)) say('250-localhost\r\n250 8BITMIME')
      else say(/^QUIT/i.test(line) ? '221 Bye' : '250 OK')
    }
    createInterface({ input: socket.setEncoding('latin1'), crlfDelay: Infinity })
      .on('line', hear)
      .on('error', () => socket.destroy())
    say('220 localhost ESMTP')
  })
  await once(server.listen(SMTP_PORT, '127.0.0.1'), 'listening')
  return { received, [Symbol.asyncDispose]: () => server[Symbol.asyncDispose]() }
}
