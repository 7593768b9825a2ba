import { startDesktop } from '../desktop.ts'
import { launch, writeFiles } from '../processes.ts'
import { BOB } from '../script.ts'
import { SMTP_PORT } from '../servers.ts'

export const name = 'Evolution'
export const debianPackage = 'evolution'

export const cases = [
  { answer: 'short-top', format: 'plain' },
  { answer: 'long-below', format: 'plain' },
  { answer: 'long-top', format: 'html' },
]

/** Where it stands in the list of folders. */
const INBOX = [97, 197]

export async function reply({ home, notification, answer, format, sent }) {
  const source = (parent, rest) => `[Data Source]\nDisplayName=Bob\nParent=${parent}\n${rest}`
  writeFiles(home, {
    '.local/share/evolution/mail/local/new/1': notification,
    '.local/share/evolution/mail/local/cur/.keep': '',
    '.local/share/evolution/mail/local/tmp/.keep': '',
    // Without an outbox, it takes the folder for an older format.
    '.local/share/evolution/mail/local/.Outbox/cur/.keep': '',
    '.config/evolution/sources/account.source': source(
      '',
      '[Mail Account]\nBackendName=none\nIdentityUid=identity',
    ),
    '.config/evolution/sources/identity.source': source(
      'account',
      `[Mail Identity]\nName=${BOB.name}\nAddress=${BOB.email}
      [Mail Submission]\nTransportUid=smtp\n[Mail Composition]`,
    ),
    '.config/evolution/sources/smtp.source': source(
      'account',
      `[Mail Transport]\nBackendName=smtp
      [Authentication]\nHost=127.0.0.1\nPort=${SMTP_PORT}\nMethod=none\n[Security]\nMethod=none`,
    ),
    '.config/glib-2.0/settings/keyfile': `[org/gnome/evolution/mail]
      composer-mode='${format === 'html' ? 'html' : 'plain-text'}'
      composer-reply-start-bottom=${Boolean(answer.below)}
      composer-inline-spelling=false
      prompt-check-if-default-mailer=false
      prompt-on-accel-send=false
      prompt-on-unwanted-html=false
      prompt-on-composer-mode-switch=false
    `,
  })

  await using desktop = await startDesktop()
  await using _ = launch('dbus-run-session', ['evolution', '--force-online', '--component=mail'], {
    ...desktop.env,
    GSETTINGS_BACKEND: 'keyfile',
    GIO_USE_NETWORK_MONITOR: 'base',
  })
  await desktop.window(/^Mail/)
  await desktop.window(/Inbox/, () => desktop.click(...INBOX))
  await desktop.press('ctrl+bracketright')
  await desktop.window(/Inbox/)
  await desktop.screenshot(`${home}/notification.png`)
  await desktop.press('ctrl+r')
  await desktop.window(/Re: /)
  await desktop.type(answer.top ? `${answer.top}\n\n` : answer.below)
  await desktop.screenshot(`${home}/draft.png`)
  await desktop.press('ctrl+Return')
  await sent()
}
