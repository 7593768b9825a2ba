import { checkSettings } from '../check-settings.ts'
import { fillEnvFile, type Values } from '../env-file.ts'
import { LOCAL_PREFIX, newSecrets } from '../secrets.ts'
import { UserError } from '../user-error.ts'

const HEADING = `# Settings for the deployment, sent as Worker secrets. Keep a copy somewhere safe.
# One that the Worker already has is overwritten only by --update NAME.
#
# Leave PUBLIC_URL out to use the workers.dev address.
# PUBLIC_URL=https://talk.example.com
# APP_NAME=Conversations
#
# Which addresses Email Routing sends to the Worker, or "off" if mail comes in through a hook.
# EMAIL_ROUTING=*@example.com
`

/** Stand in, during the check, for values that are not known here. */
const UNKNOWN: Values = {
  ...newSecrets(),
  MAIL_DOMAIN: 'example.com',
  PUBLIC_URL: 'https://example.com',
  MAIL_API_KEY: 'unknown',
  WEBHOOK_SECRET: `whsec_${'A'.repeat(32)}`,
}

export interface Wishes {
  file: string
  mailDomain: string | undefined
  /** The settings to overwrite. */
  update: string[]
}

/** What the settings file holds, with the domain from the command line added. */
export function readWishes({ file, mailDomain, update }: Wishes): Values {
  if (mailDomain) checkSettings({ ...UNKNOWN, MAIL_DOMAIN: mailDomain }, '--mail-domain')
  const values = fillEnvFile(file, HEADING, mailDomain ? { MAIL_DOMAIN: mailDomain } : {})
  if (mailDomain && values.MAIL_DOMAIN !== mailDomain) {
    throw new UserError(
      `${file} has another MAIL_DOMAIN. A change ends every reply address already mailed. ` +
        'To go ahead, edit the file and pass --update MAIL_DOMAIN.',
    )
  }
  const lacking = update.filter((name) => !values[name])
  if (lacking.length > 0) throw new UserError(`${file} has no ${lacking.join(' or ')} to update.`)
  return values
}

function refuseLocalSecrets(values: Values, file: string): void {
  for (const name of Object.keys(newSecrets())) {
    if (values[name]?.split(',').some((secret) => secret.trim().startsWith(LOCAL_PREFIX))) {
      throw new UserError(`${file}: ${name} is a local secret. Delete the line to get a new one.`)
    }
  }
}

/** Throws unless the file's values, with those that the Worker has, would make it run. */
export function checkWishes(values: Values, deployed: string[], file: string): void {
  if (!values.MAIL_DOMAIN && !deployed.includes('MAIL_DOMAIN')) {
    throw new UserError(
      `Name the domain of reply addresses: pass --mail-domain example.com, or set MAIL_DOMAIN in ${file}.`,
    )
  }
  refuseLocalSecrets(values, file)
  const supplied = [...deployed, ...Object.keys(newSecrets()), 'PUBLIC_URL']
  const others = Object.entries(UNKNOWN).filter(([name]) => supplied.includes(name))
  const config = checkSettings({ ...Object.fromEntries(others), ...values }, file)
  const strange = Object.keys(values).filter(
    (name) => !(name in config) && name !== 'EMAIL_ROUTING',
  )
  if (strange.length > 0) throw new UserError(`${file}: no such setting: ${strange.join(', ')}.`)
}

/** Saves new secrets before they are sent, since Cloudflare never gives one back. */
export function addMissingSecrets(file: string, deployed: string[]): Values {
  const missing = Object.entries(newSecrets()).filter(([name]) => !deployed.includes(name))
  return fillEnvFile(file, HEADING, Object.fromEntries(missing))
}

export const savePublicUrl = (file: string, url: string): Values =>
  fillEnvFile(file, HEADING, { PUBLIC_URL: url })

/** The settings that the Worker lacks, and those that are to be overwritten. */
export function secretsToSend(values: Values, deployed: string[], update: string[]): Values {
  const isToSend = (name: string): boolean =>
    name !== 'EMAIL_ROUTING' && (!deployed.includes(name) || update.includes(name))
  return Object.fromEntries(Object.entries(values).filter(([name]) => isToSend(name)))
}
