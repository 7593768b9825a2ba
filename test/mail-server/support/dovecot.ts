import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { chownSync, mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { vi } from 'vitest'
import { ACCOUNT, freePorts, isListening, newFolder, shared, textOf } from './machine.ts'

/** A private Dovecot on loopback: IMAP over TLS, and logins for Postfix. Any user has `password`. */
export async function startDovecot(password) {
  const folder = newFolder('dovecot')
  const [port] = await freePorts(1)
  const homes = join(folder, 'homes')
  mkdirSync(homes)
  chownSync(homes, ACCOUNT.uid, ACCOUNT.gid)
  const stored = `{PLAIN.BASE64}${Buffer.from(password).toString('base64')}`
  writeFileSync(
    join(folder, 'dovecot.conf'),
    `base_dir = ${folder}/run
state_dir = ${folder}/state
log_path = ${folder}/log
listen = 127.0.0.1
protocols = imap
ssl_cert = <${shared('server.pem')}
ssl_key = <${shared('server.key')}
auth_mechanisms = plain login
auth_failure_delay = 0
first_valid_uid = ${ACCOUNT.uid}
mail_location = maildir:~/Maildir
passdb {
  driver = static
  args = password=${stored}
}
userdb {
  driver = static
  args = uid=${ACCOUNT.uid} gid=${ACCOUNT.gid} home=${homes}/%n
}
service imap-login {
  inet_listener imap {
    port = 0
  }
  inet_listener imaps {
    port = ${port}
  }
}
service auth {
  unix_listener postfix-auth {
    user = postfix
  }
}
service anvil {
  # Without this socket, a wrong password does not slow the logins after it.
  unix_listener anvil-auth-penalty {
    mode = 0
  }
}
`,
  )
  const config = join(folder, 'dovecot.conf')
  const child = spawn('/usr/sbin/dovecot', ['-F', '-c', config], {
    stdio: ['ignore', 'ignore', 'inherit'],
  })
  const ended = once(child, 'exit')
  const stop = () => {
    child.kill()
    return ended
  }
  try {
    await vi.waitUntil(() => isListening(port), 30_000)
  } catch {
    await stop()
    throw new Error(`Dovecot did not start: ${textOf(join(folder, 'log'))}`)
  }
  return { port, homes, authSocket: join(folder, 'run/postfix-auth'), stop }
}
