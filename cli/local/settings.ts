import { fillEnvFile, readEnvFile, type Values } from '../env-file.ts'
import { LOCAL_PREFIX, newSecrets, newWebhookSecret } from '../secrets.ts'
import { DEFAULT_PORT, localUrl } from './port.ts'

const HEADING = `# Settings for this machine only. Your edits are kept; restart to apply them.
# A PUBLIC_URL on this machine follows the port. Any other, such as a tunnel's, is used as it is.`

const LOOPBACK = /^http:\/\/(127\.0\.0\.1|localhost)(:\d+)?\/*$/

/** Settings that need no account and call nothing outside. */
export const newLocalSettings = (port: number) => ({
  ...newSecrets(LOCAL_PREFIX),
  MAIL_DOMAIN: 'reply.localhost',
  PUBLIC_URL: localUrl(port),
  MAIL_PROVIDER: 'local',
  UNVERIFIED_SENDERS: 'accept',
  DNS_URL: 'off',
})

/** The settings in `file`, which is written on the first run. */
export function keptLocalSettings(file: string, port: number): Values {
  const needed = { ...newLocalSettings(DEFAULT_PORT), ...newWebhookSecret(readEnvFile(file)) }
  const values = fillEnvFile(file, HEADING, needed)
  const host = LOOPBACK.exec(values.PUBLIC_URL ?? '')?.[1]
  return host ? { ...values, PUBLIC_URL: `http://${host}:${port}` } : values
}
