import { baseUrl, httpUrl, text } from './fields.ts'

const DEFAULT_SENDER = 'cloudflare'

/** How mail leaves, and how the providers' hooks prove who they are. */
export const PROVIDER_SETTINGS = {
  MAIL_PROVIDER: text.toLowerCase().default(DEFAULT_SENDER),
  MAIL_API_KEY: text.optional(),
  MAIL_API_URL: baseUrl.optional(),
  SMTP_URL: text.optional(),
  AWS_REGION: text.toLowerCase().optional(),
  AWS_ACCESS_KEY_ID: text.optional(),
  AWS_SECRET_ACCESS_KEY: text.optional(),
  SES_CONFIGURATION_SET: text.optional(),
  SES_TOPIC_ARN: text.optional(),
  INBOUND_SECRET: text.optional(),
  SENDGRID_PUBLIC_KEY: text.optional(),
  MAILGUN_SIGNING_KEY: text.optional(),
  MANDRILL_WEBHOOK_KEY: text.optional(),
  MANDRILL_WEBHOOK_URL: httpUrl.optional(),
  CLOUDMAILIN_SECRET: text.optional(),
  CLOUDMAILIN_ATTACHMENT_HOST: text.toLowerCase().optional(),
  RESEND_WEBHOOK_SECRET: text.optional(),
  RESEND_API_KEY: text.optional(),
}

type ProviderSetting = keyof typeof PROVIDER_SETTINGS

/** The settings that each value of MAIL_PROVIDER needs. */
export const SENDER_NEEDS: ReadonlyMap<string, ProviderSetting[]> = new Map([
  ['cloudflare', []],
  ['resend', ['MAIL_API_KEY']],
  ['sendgrid', ['MAIL_API_KEY']],
  ['mailgun', ['MAIL_API_KEY']],
  ['postmark', ['MAIL_API_KEY']],
  ['ses', ['AWS_REGION', 'AWS_ACCESS_KEY_ID', 'AWS_SECRET_ACCESS_KEY']],
  ['smtp', ['SMTP_URL']],
  ['local', []],
])

/**
 * Checked only for the sender that needs the setting, since a Worker that embeds this one may have
 * a variable of the same name for its own use.
 */
const FORMS: { [Name in ProviderSetting]?: { fits(value: string): boolean; fault: string } } = {
  SMTP_URL: {
    fits: (value) =>
      /^smtps?:\/\/[^/?#]+\/?$/i.test(value) &&
      URL.canParse(value) &&
      new URL(value).hostname !== '',
    fault: 'must be like smtps://user:password@host:465, with any / ? # in the password escaped',
  },
  AWS_REGION: {
    fits: (value) => /^[a-z]+(-[a-z]+)+-\d+$/i.test(value),
    fault: 'must be a region, such as eu-west-1',
  },
}

/** What keeps MAIL_PROVIDER from sending, each as a phrase that starts with a setting's name. */
export function senderFaults(values: { [Name in ProviderSetting]?: string }): string[] {
  const provider = values.MAIL_PROVIDER?.toLowerCase() ?? DEFAULT_SENDER
  const needs = SENDER_NEEDS.get(provider)
  if (!needs) return [`MAIL_PROVIDER must be one of ${[...SENDER_NEEDS.keys()].join(', ')}`]
  return needs.flatMap((name) => {
    const [value, form] = [values[name], FORMS[name]]
    if (!value) return `${name} is missing, and ${provider} needs it`
    return form && !form.fits(value) ? `${name} ${form.fault}` : []
  })
}
