import { REPLY_MARKER } from '../template.ts'

export interface Known {
  mailDomain: string
  publicUrl: string
  appName: string
  /** The texts of the message being answered and of the latest few. */
  sent: string[]
}

export function plainBody(body: { text?: string; html?: string }): string {
  return (body.text ?? body.html?.replace(/<[^<>]*>/g, '\n') ?? '').replace(/\r\n?/g, '\n').trim()
}

export function extractReply(body: { text?: string; html?: string }, _known?: Known): string {
  const [above = ''] = plainBody(body).split(REPLY_MARKER)
  return above.replace(/^(?:>.*|On .* wrote:)$/gm, '').trim()
}
