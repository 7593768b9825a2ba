/** The mail server that SMTP_URL names. */
export interface Server {
  host: string
  port: number
  /** `implicit` starts with TLS. `optional` is for loopback, where nothing leaves the machine. */
  tls: 'implicit' | 'required' | 'optional'
  login?: { user: string; pass: string }
}

const IMPLICIT_TLS_PORT = 465
const SUBMISSION_PORT = 587
const LOOPBACK = /^(localhost|127(\.\d{1,3}){3}|::1)$/

export function readServer(smtpUrl: string): Server {
  const url = new URL(smtpUrl)
  const host = url.hostname.toLowerCase().replace(/^\[|\]$/g, '')
  const isSmtps = url.protocol === 'smtps:'
  const port = Number(url.port) || (isSmtps ? IMPLICIT_TLS_PORT : SUBMISSION_PORT)
  const starttls = LOOPBACK.test(host) ? 'optional' : 'required'
  const login = { user: unescaped(url.username), pass: unescaped(url.password) }
  return {
    host,
    port,
    // A server on 465 waits for a handshake, so plain SMTP there would only time out.
    tls: isSmtps || port === IMPLICIT_TLS_PORT ? 'implicit' : starttls,
    ...(login.user && { login }),
  }
}

/** Unlike `decodeURIComponent` alone, this keeps a `%` that starts no escape. */
const unescaped = (text: string): string =>
  text.replace(/(%[0-9a-f]{2})+/gi, (escapes) => {
    try {
      return decodeURIComponent(escapes)
    } catch {
      return escapes
    }
  })
