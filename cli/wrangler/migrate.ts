import { askWrangler, type Setup } from './process.ts'

/** Unasked, since wrangler reports success when its question is answered with no. */
export const migrate = (setup: Setup, flags: string[]): Promise<string | undefined> =>
  askWrangler(setup, ['d1', 'migrations', 'apply', 'DB', ...flags])
