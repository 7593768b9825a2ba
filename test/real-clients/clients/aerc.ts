import { writeFiles } from '../processes.ts'
import { BOB } from '../script.ts'
import { IMAP_PORT, SMTP_PORT, startImap } from '../servers.ts'
import { answerInVim, startTerminal, VIM } from '../terminal.ts'

export const name = 'aerc'
export const debianPackage = 'aerc'

export const cases = [{ answer: 'short-below' }, { answer: 'long-top' }, { answer: 'long-inline' }]

export async function reply({ home, notification, answer, sent }) {
  writeFiles(home, {
    '.config/aerc/aerc.conf': `[compose]\neditor=${VIM}\n`,
    '.config/aerc/accounts.conf': `
      [Bob]
      source = imap+insecure://bob:any@127.0.0.1:${IMAP_PORT}
      outgoing = smtp+none://127.0.0.1:${SMTP_PORT}
      from = ${BOB.name} <${BOB.email}>
    `,
  })
  await using _imap = await startImap(`${home}/imap`, notification)
  await using terminal = await startTerminal('aerc')
  await terminal.see(/Bike|Fahrrad/)
  await terminal.type(':reply -q\n')
  await answerInVim(terminal, answer)
  await terminal.see(/Send this email/)
  await terminal.press('y')
  await sent()
}
