import type { Config } from '../config/index.ts'

/** What a sending service usually has in DNS, for when no test mail came back to show it. */
export interface SenderHabits {
  /** The label before MAIL_DOMAIN in its envelope sender: empty for none, absent if it varies. */
  bounceLabel?: string
  /** What its SPF record includes. */
  spfInclude?: string
  /** Empty where each account has its own. */
  dkimSelectors: string[]
  /** How to get its DNS records, and have it send for the domain. */
  setUp: string
  /** How to have its delivery events sent to us. Absent if it has none. */
  events?: string
}

const eventHook = (name: string): string =>
  `Point the provider's event webhook at /events/${name}, with INBOUND_SECRET as its password.`

const SENDERS: Record<string, SenderHabits> = {
  cloudflare: {
    bounceLabel: 'cf-bounce',
    spfInclude: '_spf.mx.cloudflare.net',
    dkimSelectors: ['cf-bounce', 'cf2024-1'],
    setUp: 'On Workers Paid, run `wrangler email sending enable` for MAIL_DOMAIN.',
    events: "Run `conversations deploy`, which subscribes the Worker's queue to them.",
  },
  resend: {
    bounceLabel: 'send',
    spfInclude: 'amazonses.com',
    dkimSelectors: ['resend'],
    setUp: 'Verify MAIL_DOMAIN at Resend, with all the DNS records that it lists.',
    events: eventHook('resend'),
  },
  sendgrid: {
    spfInclude: 'sendgrid.net',
    dkimSelectors: ['s1', 's2'],
    setUp: 'Authenticate MAIL_DOMAIN at SendGrid, with all the DNS records that it lists.',
    events: eventHook('sendgrid'),
  },
  mailgun: {
    bounceLabel: '',
    spfInclude: 'mailgun.org',
    dkimSelectors: ['smtp', 'mx', 'k1', 'pic', 'krs', 'mailo', 'pdk1'],
    setUp: 'Verify MAIL_DOMAIN at Mailgun, with all the DNS records that it lists.',
    events: eventHook('mailgun'),
  },
  postmark: {
    dkimSelectors: [],
    setUp: 'Verify MAIL_DOMAIN at Postmark, with its DKIM and Return-Path records.',
    events: eventHook('postmark'),
  },
  ses: {
    spfInclude: 'amazonses.com',
    dkimSelectors: [],
    setUp: 'Verify MAIL_DOMAIN in AWS_REGION with its three DKIM records, and leave the sandbox.',
    events: `Publish SES's events to an SNS topic, and subscribe /events/ses to it.`,
  },
  smtp: {
    bounceLabel: '',
    dkimSelectors: ['default', 'mail', 'dkim'],
    setUp:
      'Have the mail server relay and sign for MAIL_DOMAIN, and publish its SPF and DKIM records.',
  },
}

export const habitsOf = ({ MAIL_PROVIDER }: Config): SenderHabits =>
  SENDERS[MAIL_PROVIDER] ?? { dkimSelectors: [], setUp: 'Verify MAIL_DOMAIN at the provider.' }

export interface Receiver {
  name: string
  /** Matches its MX hosts. */
  host: RegExp
  /** Its hook answers only while one of these is set. */
  keys?: (keyof Config)[]
}

export const RECEIVERS: Receiver[] = [
  { name: 'Email Routing', host: /\.mx\.cloudflare\.net$/ },
  { name: 'SendGrid', host: /\.sendgrid\.net$/, keys: ['INBOUND_SECRET', 'SENDGRID_PUBLIC_KEY'] },
  { name: 'Mailgun', host: /\.mailgun\.org$/, keys: ['INBOUND_SECRET', 'MAILGUN_SIGNING_KEY'] },
  { name: 'Postmark', host: /\.postmarkapp\.com$/, keys: ['INBOUND_SECRET'] },
  {
    name: 'Mandrill',
    host: /\.mandrillapp\.com$/,
    keys: ['INBOUND_SECRET', 'MANDRILL_WEBHOOK_KEY'],
  },
  {
    name: 'CloudMailin',
    host: /\.cloudmailin\.net$/,
    keys: ['INBOUND_SECRET', 'CLOUDMAILIN_SECRET'],
  },
  // Resend receives through Amazon's hosts.
  { name: 'Amazon SES or Resend', host: /^inbound-smtp\.[a-z0-9-]+\.amazonaws\.com$/ },
]
