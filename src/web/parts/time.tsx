/** @jsxImportSource hono/jsx */
/** @jsxRuntime automatic */
import type { FC } from 'hono/jsx'
import { formatUtc } from '../../languages/format.ts'
import { isoTime } from '../../lib/time.ts'
import { usePhrases } from './look.ts'

/** In UTC, until the script puts it in the reader's own time. */
export const Time: FC<{ at: number }> = ({ at }) => (
  <time datetime={isoTime(at)}>{formatUtc(at, usePhrases().locale)}</time>
)
