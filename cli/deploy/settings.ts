import { mistypedSettings } from '../../src/doctor/mistyped.ts'
import { settingFaults, strangeNames } from '../check-settings.ts'
import { fillEnvFile, readEnvFile, type Values } from '../env-file.ts'
import { LOCAL_PREFIX, newSecrets, newWebhookSecret } from '../secrets.ts'
import { refuse, UserError } from '../user-error.ts'
import { routedAddresses, sendsByCloudflare } from './mail-setup.ts'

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

/** Read by the command, and never sent to the Worker. */
export const COMMAND_SETTINGS = ['EMAIL_ROUTING', 'WORKERS_DEV']

/** Stand in, during the check, for values that are made later or have a message of their own. */
const placeholders = (values: Values): Values => ({
  ...newSecrets(),
  ...newWebhookSecret(values),
  MAIL_DOMAIN: 'example.com',
  PUBLIC_URL: 'https://example.com',
})

export interface Wishes {
  file: string
  mailDomain: string | undefined
  /** The settings to overwrite. */
  update: string[]
}

/** What the settings file holds, with the domain from the command line added. */
export function readWishes({ file, mailDomain, update }: Wishes): Values {
  if (mailDomain) {
    refuse(settingFaults({ ...placeholders({}), MAIL_DOMAIN: mailDomain }), '--mail-domain')
  }
  const values = fillEnvFile(file, HEADING, mailDomain ? { MAIL_DOMAIN: mailDomain } : {})
  if (mailDomain && values.MAIL_DOMAIN?.toLowerCase() !== mailDomain.toLowerCase()) {
    throw new UserError(
      `${file} has another MAIL_DOMAIN. A change ends every reply address already mailed. ` +
        'To go ahead, edit the file and pass --update MAIL_DOMAIN.',
    )
  }
  const lacking = update.filter((name) => !values[name])
  if (lacking.length > 0) throw new UserError(`${file} has no ${lacking.join(' or ')} to update.`)
  return values
}

const localSecrets = (values: Values): string[] =>
  Object.keys(newSecrets())
    .filter((name) => values[name]?.split(',').some((each) => each.trim().startsWith(LOCAL_PREFIX)))
    .map((name) => `${name} is a local secret. Delete the line to get a new one.`)

export const isWorkersDevOff = (values: Values): boolean =>
  values.WORKERS_DEV?.toLowerCase() === 'off'

const hasPlainLinks = (values: Values): boolean => /^http:/i.test(values.PUBLIC_URL ?? '')

/** The rules that hold for a deployment, beyond the Worker's own. */
function deploymentFaults(values: Values, deployed: string[]): string[] {
  const lacks = (name: string): boolean => !values[name] && !deployed.includes(name)
  const isAddress = (text: string): boolean => /^[^@]+@[^@]+$/.test(text)
  const rules: [boolean, string][] = [
    [
      lacks('MAIL_DOMAIN'),
      'Name the domain of reply addresses: pass --mail-domain example.com, or set MAIL_DOMAIN.',
    ],
    [
      hasPlainLinks(values) && sendsByCloudflare(values, deployed) === true,
      'PUBLIC_URL must be an https URL: Cloudflare takes no other as an unsubscribe link.',
    ],
    [
      Boolean(values.EMAIL_ROUTING) && !routedAddresses(values, deployed).every(isAddress),
      'EMAIL_ROUTING must be a list of addresses, such as *@example.com, or "off".',
    ],
    [!/^(on|off)$/i.test(values.WORKERS_DEV ?? 'on'), 'WORKERS_DEV must be on or off.'],
    [
      isWorkersDevOff(values) &&
        (lacks('PUBLIC_URL') || /\.workers\.dev\/*$/i.test(values.PUBLIC_URL ?? '')),
      'PUBLIC_URL must be your own host name, since WORKERS_DEV is off.',
    ],
  ]
  return rules.flatMap(([isBroken, fault]) => (isBroken ? fault : []))
}

/** All that keeps the file's values, with those that the Worker has, from making it run. */
export function wishFaults(values: Values, deployed: string[]): string[] {
  const isOnlyDeployed = (fault: string): boolean =>
    deployed.some((name) => !values[name] && fault.startsWith(`${name} `))
  return [
    ...strangeNames(values, COMMAND_SETTINGS),
    ...settingFaults({ ...placeholders(values), ...values }).filter(
      (each) => !isOnlyDeployed(each),
    ),
    ...localSecrets(values),
    ...deploymentFaults(values, deployed),
  ]
}

/** What runs, but is unlikely to be meant. */
export const wishWarnings = (values: Values, deployed: string[]): string[] => [
  ...mistypedSettings(deployed).map((phrase) => `The Worker's secret ${phrase}.`),
  ...(hasPlainLinks(values)
    ? ["PUBLIC_URL is plain http, so people's links are not encrypted."]
    : []),
]

/** New values for the secrets that neither the file nor the Worker has. */
export function missingSecrets(values: Values, deployed: string[]): Values {
  const all = Object.entries({ ...newSecrets(), ...newWebhookSecret(values) })
  return Object.fromEntries(all.filter(([name]) => !values[name] && !deployed.includes(name)))
}

/** Saves new secrets before they are sent, since Cloudflare never gives one back. */
export const addMissingSecrets = (file: string, deployed: string[]): Values =>
  fillEnvFile(file, HEADING, missingSecrets(readEnvFile(file), deployed))

export const savePublicUrl = (file: string, url: string): Values =>
  fillEnvFile(file, HEADING, { PUBLIC_URL: url })

/** The settings that the Worker lacks, and those that are to be overwritten. */
export function secretsToSend(values: Values, deployed: string[], update: string[]): Values {
  const isToSend = (name: string): boolean =>
    !COMMAND_SETTINGS.includes(name) && (!deployed.includes(name) || update.includes(name))
  return Object.fromEntries(Object.entries(values).filter(([name]) => isToSend(name)))
}
