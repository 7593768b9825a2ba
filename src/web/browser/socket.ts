import { ACCESS_ENDED, type LiveUpdate, TOO_MANY_PAGES } from '../../live/page-protocol.ts'

export interface Listener {
  onUpdate(update: LiveUpdate): void
  onAccessEnded(): void
}

const LONGEST_WAIT_MS = 30_000

/** Keeps a socket open, until the reader's access ends. */
export function listen(path: string, listener: Listener, earlierFailures = 0): void {
  let failures = earlierFailures
  const socket = new WebSocket(location.origin.replace('http', 'ws') + path)
  socket.onmessage = ({ data }: MessageEvent<string>) => {
    const { messages, stale }: LiveUpdate = JSON.parse(data)
    // Anything may have changed while there was no socket.
    listener.onUpdate({ messages, stale: stale || failures > 0 })
    failures = 0
  }
  socket.onclose = async ({ code }) => {
    if (code === ACCESS_ENDED || (failures > 0 && (await isPageGone()))) {
      return listener.onAccessEnded()
    }
    const wait = Math.min(LONGEST_WAIT_MS, 1000 * 2 ** failures) * (0.5 + Math.random())
    const again = (): void => {
      // A page that was closed as one too many does not push out another until it is looked at.
      if (document.hidden && code === TOO_MANY_PAGES) setTimeout(again, wait)
      else listen(path, listener, failures + 1)
    }
    setTimeout(again, wait)
  }
}

/** A refused socket gives no reason, so the page is asked. */
const isPageGone = (): Promise<boolean> =>
  fetch(location.pathname, { method: 'HEAD' }).then(
    ({ status }) => status === 404,
    () => false,
  )
