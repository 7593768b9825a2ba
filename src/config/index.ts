import * as z from 'zod'
import { LIMITS } from '../limits.ts'
import { DEFAULT_WEBHOOK_TYPES, WEBHOOK_TYPES } from '../vocabulary.ts'
import {
  atLeast,
  baseUrl,
  choice,
  httpUrl,
  locale,
  secrets,
  text,
  typeList,
  whole,
  words,
} from './fields.ts'
import { PROVIDER_SETTINGS, senderFaults } from './providers.ts'

const EXECUTABLES =
  'ade adp apk app appx bat cab chm cmd com cpl dll dmg exe hta ins iso isp jar js jse lnk mde ' +
  'msc msi msix msp mst pif ps1 reg scr sct shb sys vb vbe vbs vxd wsc wsf wsh ' +
  'application/x-msdownload application/x-dosexec application/x-executable ' +
  'application/vnd.microsoft.portable-executable application/java-archive'

const settings = z.object({
  API_KEY: secrets(atLeast(8)),
  SIGNING_SECRET: secrets(atLeast(16)),
  MAIL_DOMAIN: text.toLowerCase().regex(/^[a-z0-9-]+(\.[a-z0-9-]+)*$/, 'must be a domain name'),
  PUBLIC_URL: baseUrl,
  APP_NAME: text.max(60).default('Conversations'),
  // An id, a dot and a token take 41 of a local part's 64 characters.
  REPLY_PREFIX: text
    .toLowerCase()
    .regex(/^[a-z0-9][a-z0-9+._=-]{0,22}$/, 'must be at most 23 letters, digits or + . _ = -')
    .default(''),
  ...PROVIDER_SETTINGS,
  MAIL_RATE: z.coerce.number({ error: 'must be a number' }).positive().optional(),
  UNVERIFIED_SENDERS: choice(['hold', 'accept']).default('hold'),
  DNS_URL: z
    .union([z.literal('off'), httpUrl], { error: 'must be an http or https URL, or "off"' })
    .default('https://cloudflare-dns.com/dns-query'),
  AUTHSERV_ID: text.toLowerCase().optional(),
  WEBHOOK_URL: httpUrl.optional(),
  WEBHOOK_SECRET: secrets(
    text.regex(
      /^whsec_(?=.{16})([A-Za-z0-9+/]{4})*([A-Za-z0-9+/]{2}(==)?|[A-Za-z0-9+/]{3}=?)?$/,
      'must be whsec_ and then base64',
    ),
  ).optional(),
  WEBHOOK_EVENTS: typeList
    .transform((types): readonly string[] => (types.includes('all') ? WEBHOOK_TYPES : types))
    .pipe(
      z
        .array(
          z.enum(WEBHOOK_TYPES, { error: `must be "all", or some of ${WEBHOOK_TYPES.join(', ')}` }),
        )
        .readonly(),
    )
    .default(DEFAULT_WEBHOOK_TYPES),
  REVIEW_URL: httpUrl.optional(),
  NOTIFY_DELAY: z.coerce
    .number({ error: 'must be a number' })
    .int()
    .min(0)
    .max(LIMITS.notifyDelay)
    .default(0),
  DEFAULT_LOCALE: locale.default('en'),
  BRAND_COLOR: text
    .toLowerCase()
    .regex(/^#?([0-9a-f]{3}){1,2}$/, 'must be a colour such as #1d5fd1')
    .transform((color) => `#${color.replace('#', '').replace(/^(.)(.)(.)$/, '$1$1$2$2$3$3')}`)
    .optional(),
  BRAND_LOGO_URL: httpUrl.optional(),
  MAIL_FOOTER: text.max(500).optional(),
  ALLOWED_ORIGINS: text
    .transform(words)
    .pipe(
      z.array(
        httpUrl
          .refine((url) => !url.includes('*'), 'must name each origin whole')
          .transform((url) => new URL(url).origin),
      ),
    )
    .default([]),
  MAX_ATTACHMENT_BYTES: whole.default(25 * 1024 * 1024),
  ALLOWED_ATTACHMENTS: typeList.default([]),
  BLOCKED_ATTACHMENTS: typeList.default(words(EXECUTABLES)),
  RETENTION_DAYS: whole.default(30),
  SENDER_RATE_CAP: whole.default(20),
  CONVERSATION_RATE_CAP: whole.default(60),
})

export type Config = z.output<typeof settings>

/** The settings as they are written in an env file. */
export type Settings = { [Name in keyof Config]?: string }

/** Names every missing or bad setting, and never a value. */
export class ConfigError extends Error {
  override readonly name = 'ConfigError'
}

export const SETTING_NAMES = settings.keyof().options

let last: { values: unknown[]; config: Config } | undefined

/** The checked settings. They are parsed again only when a value has changed. */
export function readConfig(env: Settings): Config {
  const values = SETTING_NAMES.map((name) => env[name])
  if (last?.values.every((value, index) => value === values[index])) return last.config

  const given = Object.fromEntries(
    SETTING_NAMES.map((name) => [name, String(env[name] ?? '').trim() || undefined]),
  )
  const result = settings.safeParse(given)
  const faults = [
    ...(result.error?.issues.map(({ path, message }) => `${String(path[0])} ${message}`) ?? []),
    ...senderFaults(given),
  ]
  const signed = ['WEBHOOK_URL', 'REVIEW_URL'].find((name) => given[name])
  if (signed && !given.WEBHOOK_SECRET)
    faults.push(`WEBHOOK_SECRET is missing, and ${signed} needs it`)
  if (!result.success || faults.length > 0) {
    throw new ConfigError(`Check the settings: ${faults.join('; ')}.`)
  }
  last = { values, config: result.data }
  return result.data
}
