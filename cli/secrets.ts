import { randomBytes } from 'node:crypto'
import type { Values } from './env-file.ts'

/** Marks a secret that was printed to a terminal, so that a deployment can refuse it. */
export const LOCAL_PREFIX = 'local-'

const randomSecret = (): string => randomBytes(24).toString('hex')

export const newSecrets = (prefix = ''): { API_KEY: string; SIGNING_SECRET: string } => ({
  API_KEY: prefix + randomSecret(),
  SIGNING_SECRET: prefix + randomSecret(),
})

/** A secret to sign calls to the application with, if the settings name a URL to call. */
export const newWebhookSecret = (values: Values): Values =>
  values.WEBHOOK_URL || values.REVIEW_URL
    ? { WEBHOOK_SECRET: `whsec_${randomBytes(24).toString('base64')}` }
    : {}
