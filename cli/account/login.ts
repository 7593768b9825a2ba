import * as z from 'zod'
import { jsonIn } from '../wrangler/answers.ts'
import { askWrangler, type Setup, showWrangler } from '../wrangler/process.ts'

const whoAmI = (setup: Setup): Promise<string | undefined> =>
  askWrangler(setup, ['whoami', '--json'], /"loggedIn":\s*false/)

/** Wrangler offers to log in only when it has the terminal, which it lacks when we read its answer. */
export async function logIn(setup: Setup): Promise<void> {
  if (!process.stdin.isTTY || process.env.CLOUDFLARE_API_TOKEN) return
  if ((await whoAmI(setup)) === undefined) await showWrangler(setup, ['login'])
}

/** Whether the token belongs to the account, and not to a user. */
export async function hasAccountToken(setup: Setup): Promise<boolean> {
  const user = process.env.CLOUDFLARE_API_TOKEN && (await whoAmI(setup))
  if (!user) return false
  return jsonIn(user, z.object({ authType: z.string() })).authType === 'Account API Token'
}

/** Wrangler asks nothing in CI, or without a terminal. */
export const canAsk = (): boolean =>
  Boolean(process.stdin.isTTY && process.stdout.isTTY) && !process.env.CI
