import { execSync } from 'node:child_process'
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { type Known, plainBody, readReply } from '../../src/mail/reply/index.ts'
import { renderText } from '../../src/mail/template.ts'

export interface Parser {
  name: string
  text(body: string): string
  html(body: string): string
  /** Its `html` answers in HTML, which is turned into text for scoring, outside the timing. */
  answersInHtml?: true
}

export const OURS: Parser = {
  name: 'Conversations',
  text: (text) => readReply({ text }).text,
  html: (html) => readReply({ html }).text,
}

/** What the service knows when it has sent this message. */
export function knowing(text: string): Known {
  const page = `${SERVICE.publicUrl}/c/${'k'.repeat(20)}.2.${'s'.repeat(26)}`
  const mail = renderText({
    messages: [
      {
        author: 'Ann',
        created: 0,
        text,
        quoted: null,
        truncated: false,
        omitted: [],
        fileLinks: [],
      },
    ],
    remarks: [],
    conversationUrl: page,
    unsubscribeUrl: page.replace('/c/', '/u/'),
  })
  return { ...SERVICE, sent: [{ message: text, mails: [mail] }] }
}

const SERVICE = {
  mailDomain: 'mail.example.com',
  publicUrl: 'https://talk.example.com',
  appName: 'Example',
}
const KNOWN = knowing('An earlier message, which none of the cases quotes.')

/** As the service calls it: it also compares the mail with our notification, though in vain. */
export const OURS_IN_SERVICE: Parser = {
  name: 'Conversations, in service',
  text: (text) => readReply({ text }, KNOWN).text,
  html: (html) => readReply({ html }, KNOWN).text,
}

export async function loadPeers(): Promise<Parser[]> {
  const cwd = import.meta.dirname
  if (!existsSync(join(cwd, 'node_modules', 'talonjs'))) {
    execSync('npm install --no-package-lock --no-audit --no-fund', { cwd, stdio: 'inherit' })
  }
  const { default: EmailReplyParser } = await import('email-reply-parser')
  const { default: planer } = await import('planer')
  const { default: talon } = await import('talonjs')
  const { JSDOM } = await import('jsdom')
  const { document } = new JSDOM().window
  const visibleText = (text: string): string => new EmailReplyParser().read(text).getVisibleText()
  return [
    // It reads no HTML, so it borrows our conversion.
    {
      name: 'email-reply-parser',
      text: visibleText,
      html: (html) => visibleText(plainBody({ html })),
    },
    {
      name: 'planer',
      text: (text) => planer.extractFrom(text, 'text/plain'),
      html: (html) => planer.extractFrom(html, 'text/html', document),
      answersInHtml: true,
    },
    {
      name: 'talonjs',
      text: (text) => talon.quotations.extractFromPlain(text).body,
      html: (html) => talon.quotations.extractFromHtml(html).body,
      answersInHtml: true,
    },
  ]
}
