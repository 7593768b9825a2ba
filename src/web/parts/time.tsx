/** @jsxImportSource hono/jsx */
/** @jsxRuntime automatic */
import type { FC } from 'hono/jsx'
import { isoTime } from '../../lib/time.ts'

/** In UTC, until the script puts it in the reader's own time. */
export const Time: FC<{ at: number }> = ({ at }) => (
  <time datetime={isoTime(at)}>
    {new Date(at).toUTCString().replace(/^\w+, 0?(.+) (\d\d:\d\d).*/, '$1, $2 UTC')}
  </time>
)
