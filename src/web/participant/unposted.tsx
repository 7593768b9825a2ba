/** @jsxImportSource hono/jsx */
/** @jsxRuntime automatic */
import type { FC } from 'hono/jsx'
import type { Resources } from '../../bindings.ts'
import { awaitsConfirmation } from '../../inbound/confirm.ts'
import { DAY } from '../../lib/time.ts'
import { addressesOf, type Member } from '../../store/conversations.ts'
import { unpostedOf } from '../../store/inbound.ts'
import { type NoticeKind, noticeFor } from '../../store/reasons.ts'
import type { InboundRow } from '../../store/schema.ts'
import { signedLink } from '../../views/links.ts'
import { usePhrases } from '../parts/look.ts'
import { Time } from '../parts/time.tsx'

/** It holds nothing that the mail said, not even its sender, since a stranger may have written it. */
export type Unposted = { received: number } & ({ notice: NoticeKind } | { confirmUrl: string })

const RECENT_MS = 7 * DAY
const MOST_SHOWN = 5

/** A member's latest replies that were not posted, oldest first. */
export async function readUnpostedOf(
  { config, store }: Pick<Resources, 'config' | 'store'>,
  member: Member,
): Promise<Unposted[]> {
  const found: Unposted[] = []
  const asked = new Set<string | null>()
  for (const row of await unpostedOf(store, member, Date.now() - RECENT_MS)) {
    if (found.length === MOST_SHOWN) break
    const { id, received, sender } = row
    const notice = noticeTo(member, row)
    if (notice) found.push({ received, notice })
    // One answer covers all waiting mail from an address.
    if (!awaitsConfirmation(row, member) || asked.has(sender)) continue
    asked.add(sender)
    found.push({ received, confirmUrl: await signedLink(config, 'confirm', member, id) })
  }
  return found.reverse()
}

/** What anybody else sent to their personal address is not "your reply". */
function noticeTo(member: Member, { author, sender, reason }: InboundRow): NoticeKind | undefined {
  const isTheirs = author === member.position || addressesOf(member).includes(sender ?? '')
  return isTheirs ? noticeFor(reason) : undefined
}

export const UnpostedList: FC<{ unposted: Unposted[] }> = ({ unposted }) => {
  const { notices, question } = usePhrases()
  return (
    <>
      {unposted.map((each) => (
        <p class="banner warn">
          {'notice' in each ? (
            notices[each.notice]
          ) : (
            <a href={each.confirmUrl}>{question.subject}</a>
          )}{' '}
          <Time at={each.received} />
        </p>
      ))}
    </>
  )
}
