import { UserError } from './user-error.ts'

/** In `npm run deploy --dry-run`, with no `--`, npm takes the flag for itself. */
export const npmTook = (flag: string): boolean =>
  process.env[`npm_config_${flag.replaceAll('-', '_')}`] === 'true'

export function waitSeconds(text: string): number {
  if (!/^\d+$/.test(text)) throw new UserError('--wait takes a number of seconds.')
  return Number(text)
}
