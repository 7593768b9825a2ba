import { TOKENS_ENDED, withAnnouncements } from '../store/announcements.ts'
import { commit } from '../store/store.ts'
import { deleteExpiredKeys } from '../store/token-keys.ts'
import { type Announcing, announce } from './announce.ts'

const CONVERSATIONS_A_SWEEP = 100

/** Pushes the announcements that a fault left behind, and forgets the keys whose tokens have all expired. */
export async function sweepLive(
  services: Announcing & { conversations: { wake(id: string): Promise<void> } },
): Promise<void> {
  const { store, conversations } = services
  await commit(store, [deleteExpiredKeys(store)])
  const ids = await withAnnouncements(store, CONVERSATIONS_A_SWEEP)
  const runs = await Promise.allSettled(
    ids.map((id) => (id === TOKENS_ENDED ? announce(services, id) : conversations.wake(id))),
  )
  for (const run of runs) if (run.status === 'rejected') throw run.reason
}
