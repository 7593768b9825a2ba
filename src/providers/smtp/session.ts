import { connect } from 'node:net'
import { connect as connectTls } from 'node:tls'
// Only the protocol: the package's main entry would add a MIME writer, DKIM and other transports.
import SMTPConnection, { type SMTPEnvelope } from 'nodemailer/lib/smtp-connection'
import { SECOND } from '../../lib/time.ts'
import { waitAtMost } from '../../lib/timeout.ts'
import { SEND_TIMEOUT_MS } from '../shared/mail-api.ts'
import type { Server } from './server.ts'

/** Servers scan a mail before they answer, and giving up meanwhile would send it twice. */
const TRANSFER_TIMEOUT_MS = 60 * SECOND
const QUIT_TIMEOUT_MS = SECOND

export interface Submission {
  /** The name that we greet with. */
  clientName: string
  envelope: SMTPEnvelope
  mime: string
}

/** Hands one mail over, on a connection of its own: a Worker cannot keep one between requests. */
export async function submit(server: Server, submission: Submission): Promise<void> {
  const session = await open(server, submission.clientName)
  try {
    const { login } = server
    if (login && session.allowsAuth) {
      await step(session, SEND_TIMEOUT_MS, (done) => session.login(login, done))
    }
    const { envelope, mime } = submission
    await step(session, TRANSFER_TIMEOUT_MS, (done) => session.send(envelope, mime, done))
    // The server has the mail, whatever becomes of the goodbye.
    await step(session, QUIT_TIMEOUT_MS, () => session.quit()).catch(() => {})
  } finally {
    session.close()
  }
}

/** A session that has been greeted, and is encrypted if it has to be. */
async function open(server: Server, name: string, ignoreTLS = false): Promise<SMTPConnection> {
  const { host, port, tls } = server
  const isImplicit = tls === 'implicit'
  // nodemailer would connect to an IP address, and workerd would check the certificate against it.
  const socket = (isImplicit ? connectTls : connect)({ host, port })
  const session = new SMTPConnection({
    connection: socket,
    host,
    port,
    name,
    secure: isImplicit,
    secured: isImplicit,
    requireTLS: tls === 'required',
    ignoreTLS,
    socketCloseTimeout: 0,
  })
  // workerd does not support naming the host again at STARTTLS. It checks the one connected to.
  session.servername = false
  // An error between two steps shows in the next one, and without a listener it would be thrown.
  session.on('error', () => {})
  try {
    await step(session, SEND_TIMEOUT_MS, (done) => session.connect(done))
    return session
  } catch (error) {
    session.close()
    // A local server's certificate is mostly self-signed, and workerd's check cannot be turned off.
    if (tls === 'optional' && session.upgrading && !ignoreTLS) return open(server, name, true)
    throw error
  }
}

/** nodemailer reports through a callback, an `error` event or only the session's end. */
const step = (
  session: SMTPConnection,
  timeoutMs: number,
  start: (done: (error?: unknown) => void) => void,
): Promise<void> =>
  waitAtMost(
    timeoutMs,
    new Promise((resolve, reject) => {
      session.once('error', reject)
      // Put off, since the callback that has the server's last words comes just after this event.
      session.once('end', () =>
        queueMicrotask(() => reject(new Error('The server closed the connection.'))),
      )
      start((error) => (error ? reject(error) : resolve()))
    }),
  )
