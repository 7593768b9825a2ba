import { baseUrl, httpUrl, text } from './fields.ts'

/** How mail leaves, and how the providers' hooks prove who they are. */
export const PROVIDER_SETTINGS = {
  MAIL_PROVIDER: text.toLowerCase().default('cloudflare'),
  MAIL_API_KEY: text.optional(),
  MAIL_API_URL: baseUrl.optional(),
  INBOUND_SECRET: text.optional(),
  SENDGRID_PUBLIC_KEY: text.optional(),
  MAILGUN_SIGNING_KEY: text.optional(),
  MANDRILL_WEBHOOK_KEY: text.optional(),
  MANDRILL_WEBHOOK_URL: httpUrl.optional(),
  CLOUDMAILIN_SECRET: text.optional(),
  CLOUDMAILIN_ATTACHMENT_HOST: text.toLowerCase().optional(),
  RESEND_WEBHOOK_SECRET: text.optional(),
}
