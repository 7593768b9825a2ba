import { writeFiles } from '../processes.ts'
import { BOB } from '../script.ts'
import { SMTP_PORT } from '../servers.ts'
import { startTerminal } from '../terminal.ts'

export const name = 'Alpine'
export const debianPackage = 'alpine'

export const cases = [
  { answer: 'short-below' },
  { answer: 'long-top', signature: true },
  { answer: 'long-inline' },
]

export async function reply({ home, notification, answer, signature, sent }) {
  writeFiles(home, {
    inbox: `From market Mon Jan  5 09:00:00 2026\n${notification}\n`,
    'mail/.keep': '',
    '.pinerc': [
      `personal-name=${BOB.name}`,
      'user-domain=buyer.example',
      `customized-hdrs=From: ${BOB.name} <${BOB.email}>`,
      `smtp-server=127.0.0.1:${SMTP_PORT}/notls`,
      `inbox-path=${home}/inbox`,
      `alt-addresses=${BOB.email}`,
      'default-fcc=""',
      'last-version-used=6.26',
      'feature-list=include-text-in-reply,reply-always-uses-reply-to,send-without-confirm',
    ].join('\n'),
    ...(signature && { '.signature': `${signature}\n` }),
  })
  await using terminal = await startTerminal('alpine -i')
  await terminal.see(/Bike|Fahrrad/)
  await terminal.press('r')
  await terminal.see(/Message Text/)

  if (answer.below) await terminal.press('C-w', 'C-v', 'Enter')
  await terminal.type(answer.top ?? answer.below ?? '')
  for (const { under, words } of answer.inline ?? []) {
    await terminal.press('C-w')
    await terminal.type(`${under}\n`)
    await terminal.press('C-e')
    await terminal.type(`\n\n${words}\n`)
  }
  await terminal.press('C-x')
  await sent()
}
