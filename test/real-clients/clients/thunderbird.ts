import { startDesktop } from '../desktop.ts'
import { launch, writeFiles } from '../processes.ts'
import { BOB } from '../script.ts'
import { SMTP_PORT } from '../servers.ts'

export const name = 'Thunderbird'
export const debianPackage = 'thunderbird'

export const cases = [
  { answer: 'long-top', format: 'html' },
  { answer: 'long-inline', format: 'html' },
  { answer: 'short-below', format: 'html' },
  { answer: 'long-below', format: 'html', language: 'de', signature: true },
  { answer: 'short-top', format: 'plain' },
  { answer: 'long-below', format: 'plain' },
  { answer: 'long-inline', format: 'plain' },
  { answer: 'long-top', format: 'plain', language: 'fr', signature: true },
]

const QUIET = {
  'app.update.enabled': false,
  'extensions.update.enabled': false,
  'extensions.getAddons.cache.enabled': false,
  'datareporting.policy.dataSubmissionEnabled': false,
  'datareporting.healthreport.uploadEnabled': false,
  'toolkit.telemetry.enabled': false,
  'browser.safebrowsing.malware.enabled': false,
  'browser.safebrowsing.phishing.enabled': false,
  'network.captive-portal-service.enabled': false,
  'network.connectivity-service.enabled': false,
  'network.dns.disabled': true,
  'mail.inappnotifications.enabled': false,
  'mail.shell.checkDefaultClient': false,
  'mailnews.start_page.enabled': false,
  // With only loopback, it would go offline and queue the mail.
  'network.manage-offline-status': false,
  'offline.autoDetect': false,
  'mail.warn_on_send_accel_key': false,
  'mail.compose.attachment_reminder': false,
}

const ACCOUNT = {
  'mail.accountmanager.accounts': 'account1,account2',
  'mail.accountmanager.defaultaccount': 'account1',
  'mail.accountmanager.localfoldersserver': 'server2',
  'mail.account.account1.server': 'server1',
  'mail.account.account1.identities': 'id1',
  'mail.account.account2.server': 'server2',
  'mail.server.server1.type': 'pop3',
  'mail.server.server1.hostname': '127.0.0.1',
  'mail.server.server1.userName': 'bob',
  'mail.server.server1.login_at_startup': false,
  'mail.server.server1.check_new_mail': false,
  'mail.server.server2.type': 'none',
  'mail.server.server2.hostname': 'Local Folders',
  'mail.server.server2.userName': 'nobody',
  'mail.identity.id1.fullName': BOB.name,
  'mail.identity.id1.useremail': BOB.email,
  'mail.identity.id1.smtpServer': 'smtp1',
  'mail.identity.id1.fcc': false,
  'mail.smtpservers': 'smtp1',
  'mail.smtpserver.smtp1.hostname': '127.0.0.1',
  'mail.smtpserver.smtp1.port': SMTP_PORT,
  'mail.smtpserver.smtp1.authMethod': 1,
}

export async function reply({ home, notification, answer, format, language, signature, sent }) {
  const preferences = {
    ...QUIET,
    ...ACCOUNT,
    'intl.locale.requested': language ?? 'en-US',
    'mail.identity.id1.compose_html': format === 'html',
    'mail.identity.id1.reply_on_top': answer.below ? 0 : 1,
    'mail.identity.id1.htmlSigText': signature ?? '',
  }
  writeFiles(home, {
    'notification.eml': notification,
    'profile/user.js': Object.entries(preferences)
      .map(([key, value]) => `user_pref("${key}", ${JSON.stringify(value)});\n`)
      .join(''),
  })

  await using desktop = await startDesktop()
  const args = ['--no-remote', '--profile', `${home}/profile`, '-file', `${home}/notification.eml`]
  await using _ = launch('thunderbird', args, desktop.env)
  await desktop.window(/Bike|Fahrrad/)
  await desktop.screenshot(`${home}/notification.png`)
  await desktop.press('ctrl+r')
  await desktop.window(/Re: /)

  await desktop.type(answer.top ?? answer.below ?? '')
  for (const { under, words } of answer.inline ?? []) {
    await desktop.press('ctrl+f')
    await desktop.type(under)
    await desktop.press('Escape')
    await desktop.press('End', 'Return')
    await desktop.type(words)
  }
  await desktop.screenshot(`${home}/draft.png`)
  await desktop.press('ctrl+Return')
  await sent()
}
