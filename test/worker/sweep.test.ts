import { env } from 'cloudflare:workers'
import { expect, it } from 'vitest'
import { DAY } from '../../src/lib/time.ts'
import { cron, skipAhead, storedKeys } from '../support/worker.ts'

const ID = 'abcdefghijklmnop2345'

it("deletes our own orphans, and never a stranger's objects", async () => {
  const ours = [
    `files/${ID}/${ID}`,
    `raw/${'a2'.repeat(16)}`,
    `mailbox/${ID}-12-0`,
    `mailbox/${ID}-q3`,
  ]
  const theirs = [
    `files/${ID}/${ID}.pdf`,
    `files/${ID}/invoice`,
    'files/report.pdf',
    'mailbox/ann/1.eml',
    `mailbox/${ID}-notes`,
    `old/raw/${'a2'.repeat(16)}`,
    'raw/d41d8cd98f00b204e9800998ecf8427e',
    'raw/IMG_0001.CR2',
  ]
  for (const key of [...ours, ...theirs]) await env.FILES.put(key, 'content')
  await skipAhead(2 * DAY)
  await cron()
  expect((await storedKeys()).toSorted()).toEqual(theirs.toSorted())
})
