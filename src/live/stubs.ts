import { SECOND } from '../lib/time.ts'
import { waitAtMost } from '../lib/timeout.ts'
import type { AnnouncementRow } from '../store/schema.ts'
import type { Hubs } from './announce.ts'
import { hubName } from './hub.ts'
import { LIVE_PROTOCOL } from './page-protocol.ts'

/** A hub that does not answer holds up the conversation's later announcements for this long. */
const LONGEST_PUSH = 5 * SECOND

interface Stub extends Hubs {
  fetch(request: Request): Promise<Response>
}

/** The little that is used of the objects' binding. */
export interface HubNamespace {
  getByName(name: string): unknown
}

/** The callers' side of the objects that hold people's sockets. */
export class HubStubs implements Hubs {
  readonly #namespace: HubNamespace

  constructor(namespace: HubNamespace) {
    this.#namespace = namespace
  }

  tell(announcement: AnnouncementRow): Promise<void> {
    return waitAtMost(LONGEST_PUSH, this.#stub(announcement.listener).tell(announcement))
  }

  /** Answers a WebSocket upgrade for a token that has been checked. */
  connect(token: { key: string; expires: number }, hasSubprotocol: boolean): Promise<Response> {
    const headers = new Headers({ upgrade: 'websocket' })
    if (hasSubprotocol) headers.set('sec-websocket-protocol', LIVE_PROTOCOL)
    const request = new Request(`https://hub/?expires=${token.expires}`, { headers })
    return this.#stub(token.key).fetch(request)
  }

  #stub(key: string): Stub {
    return this.#namespace.getByName(hubName(key)) as Stub
  }
}
