import { randomBytes } from 'node:crypto'

/** Marks a secret that was printed to a terminal, so that a deployment can refuse it. */
export const LOCAL_PREFIX = 'local-'

const randomSecret = (): string => randomBytes(24).toString('hex')

export const newSecrets = (prefix = ''): { API_KEY: string; SIGNING_SECRET: string } => ({
  API_KEY: prefix + randomSecret(),
  SIGNING_SECRET: prefix + randomSecret(),
})
