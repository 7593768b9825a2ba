import { chownSync, existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { createTransport } from 'nodemailer'
import { vi } from 'vitest'
import { ACCOUNT, freePorts, isListening, newFolder, shared, succeed, textOf } from './machine.ts'

/** There is no `smtp` client among these, so no mail can leave the instance. */
const DAEMONS = `
pickup unix n - n 60 1 pickup
cleanup unix n - n - 0 cleanup
qmgr unix n - n 300 1 qmgr
tlsmgr unix - - n 1000? 1 tlsmgr
rewrite unix - - n - - trivial-rewrite
bounce unix - - n - 0 bounce
defer unix - - n - 0 bounce
trace unix - - n - 0 bounce
flush unix n - n 1000? 0 flush
proxymap unix - - n - - proxymap
showq unix n - n - - showq
error unix - - n - - error
retry unix - - n - - error
virtual unix - n n - - virtual
anvil unix - - n - 1 anvil
postlog unix-dgram n - n - 1 postlogd
`

/**
 * A private Postfix on loopback, with no relaying and no look-ups. It is the mail server of
 * `mailboxes`. `listeners` gives each port's name and its own settings; `mx` has none.
 */
export async function startPostfix({ mailboxes, listeners = {}, authSocket = '' }) {
  const folder = newFolder('postfix')
  const [config, queue, boxes] = ['config', 'queue', 'boxes'].map((name) => join(folder, name))
  for (const path of [config, queue, boxes]) mkdirSync(path)
  chownSync(boxes, ACCOUNT.uid, ACCOUNT.gid)

  const all = Object.entries({ mx: [], ...listeners })
  const free = await freePorts(all.length)
  const ports = Object.fromEntries(all.map(([name], index) => [name, free[index]]))
  const services = all.map(([name, settings]) =>
    [`127.0.0.1:${ports[name]} inet n - n - - smtpd`, ...settings].join(' -o '),
  )
  writeFileSync(join(config, 'master.cf'), services.join('\n') + DAEMONS)
  writeFileSync(
    join(config, 'main.cf'),
    `compatibility_level = 3.6
queue_directory = ${queue}
data_directory = ${folder}/data
maillog_file = ${folder}/log
maillog_file_prefixes = ${folder}
myhostname = mx.example.com
mydestination =
alias_maps =
inet_interfaces = 127.0.0.1
inet_protocols = ipv4
mynetworks =
smtpd_relay_restrictions = reject_unauth_destination
default_transport = error:5.7.1 No mail leaves this server
relay_transport = $default_transport
smtp_dns_support_level = disabled
smtpd_peername_lookup = no
in_flow_delay = 0
virtual_mailbox_domains = ${[...new Set(mailboxes.map((address) => address.split('@')[1]))]}
virtual_mailbox_base = ${boxes}
virtual_mailbox_maps = inline:{${mailboxes.map((address) => `${address}=${address}/`)}}
virtual_minimum_uid = ${ACCOUNT.uid}
virtual_uid_maps = static:${ACCOUNT.uid}
virtual_gid_maps = static:${ACCOUNT.gid}
smtpd_tls_cert_file = ${shared('server.pem')}
smtpd_tls_key_file = ${shared('server.key')}
smtpd_tls_received_header = yes
smtpd_sasl_type = dovecot
smtpd_sasl_path = ${authSocket || 'none'}
smtpd_sasl_authenticated_header = yes
`,
  )
  const log = () => textOf(join(folder, 'log'))
  await succeed(['postfix', '-c', config, 'start']).catch((error) => {
    throw new Error(`${error.message}\n${log()}`)
  })
  const pid = Number(textOf(join(queue, 'pid/master.pid')))

  return {
    config,
    ports,
    log,
    /** Hands over a mail as another server would. */
    send: (from, to, raw) =>
      createTransport({ host: '127.0.0.1', port: ports.mx, name: 'client.example' }).sendMail({
        envelope: { from, to },
        raw,
      }),
    /** The mails that have been delivered to an address. */
    mailbox(address) {
      const path = join(boxes, address, 'new')
      const names = existsSync(path) ? readdirSync(path) : []
      return names.map((name) => readFileSync(join(path, name), 'latin1'))
    },
    queued: () => succeed(['postqueue', '-c', config, '-j']),
    flush: () => succeed(['postqueue', '-c', config, '-f']),
    async stop() {
      process.kill(pid)
      await vi.waitUntil(async () => !(await isListening(ports.mx)), 30_000)
    },
  }
}
