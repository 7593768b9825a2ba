import { startDesktop } from '../desktop.ts'
import { launch, run, writeFiles } from '../processes.ts'
import { BOB } from '../script.ts'
import { SMTP_PORT } from '../servers.ts'

export const name = 'Claws Mail'
export const debianPackage = 'claws-mail'

export const cases = [
  { answer: 'short-top' },
  { answer: 'long-top', signature: true },
  { answer: 'long-below' },
]

export async function reply({ home, notification, answer, signature, sent }) {
  const ini = (section, values) =>
    [`[${section}]`, ...Object.entries(values).map((pair) => pair.join('=')), ''].join('\n')
  writeFiles(home, {
    'Mail/inbox/1': notification,
    '.signature': signature ?? '',
    '.claws-mail/clawsrc': ini('Common', {
      config_version: 4,
      show_send_dialog: 0,
      enable_aspell: 0,
      use_networkmanager: 0,
    }),
    '.claws-mail/accountrc': ini('Account: 1', {
      config_version: 4,
      account_name: 'Bob',
      is_default: 1,
      name: BOB.name,
      address: BOB.email,
      protocol: 5,
      smtp_server: '127.0.0.1',
      set_smtpport: 1,
      smtp_port: SMTP_PORT,
      auto_signature: signature ? 1 : 0,
      signature_path: `${home}/.signature`,
    }),
    '.claws-mail/folderlist.xml': `<?xml version="1.0" encoding="UTF-8"?>
      <folderlist config_version="4">
        <folder type="mh" name="Mail" path="Mail">
          <folderitem type="inbox" name="inbox" path="inbox" />
          <folderitem type="outbox" name="sent" path="sent" />
          <folderitem type="queue" name="queue" path="queue" />
          <folderitem type="draft" name="draft" path="draft" />
          <folderitem type="trash" name="trash" path="trash" />
        </folder>
      </folderlist>`,
  })
  await run(
    'mkdir',
    ['sent', 'queue', 'draft', 'trash'].map((each) => `${home}/Mail/${each}`),
  )

  await using desktop = await startDesktop()
  await using _ = launch('claws-mail', ['--online', '--select', '#mh/Mail/inbox/1'], desktop.env)
  await desktop.window(/Claws Mail \d/)
  await desktop.screenshot(`${home}/notification.png`)
  await desktop.press('ctrl+r')
  await desktop.window(/Compose/)
  await desktop.press(answer.top ? 'ctrl+Home' : 'ctrl+End')
  await desktop.type(answer.top ? `${answer.top}\n\n` : `\n${answer.below}`)
  await desktop.screenshot(`${home}/draft.png`)
  await desktop.press('ctrl+Return')
  await sent()
}
