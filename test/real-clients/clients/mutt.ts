import { writeFiles } from '../processes.ts'
import { BOB } from '../script.ts'
import { SMTP_PORT } from '../servers.ts'
import { answerInVim, startTerminal, VIM } from '../terminal.ts'

export const name = 'Mutt'
export const debianPackage = 'mutt'

export const cases = [
  { answer: 'short-top' },
  { answer: 'long-inline' },
  { answer: 'long-below', signature: true },
  // The quote is then w3m's rendering of our HTML part.
  { answer: 'long-top', format: 'w3m' },
]

export async function reply({ home, notification, answer, format, signature, sent }) {
  writeFiles(home, {
    'inbox/cur/1:2,': notification,
    'inbox/new/.keep': '',
    'inbox/tmp/.keep': '',
    '.mailcap': 'text/html; w3m -dump -o display_link_number=1 -I %{charset} -T %t; copiousoutput',
    '.muttrc': `
      set from="${BOB.name} <${BOB.email}>" hostname=buyer.example folder=~ record=""
      set smtp_url=smtp://127.0.0.1:${SMTP_PORT} ssl_starttls=no ssl_force_tls=no
      set editor="${VIM}" fast_reply include=yes reply_to=yes
      ${format === 'w3m' ? 'auto_view text/html; alternative_order text/html' : ''}
    `,
    ...(signature && { '.signature': `${signature}\n` }),
  })
  await using terminal = await startTerminal(`mutt -f ${home}/inbox`)
  await terminal.see(/Bike|Fahrrad/)
  await terminal.press('r')
  await answerInVim(terminal, answer)
  await terminal.see(/y:Send/)
  await terminal.press('y')
  await sent()
}
