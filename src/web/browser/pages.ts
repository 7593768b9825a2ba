import { find, get } from './dom.ts'
import { endAccess, LiveThread } from './live-thread.ts'
import { showLocalTimes } from './local-times.ts'
import { enhanceReplyBox } from './reply-box.ts'
import { listen } from './socket.ts'

// Every page works without this script. It adds local times, live messages and a safer reply box.

showLocalTimes(document)

const socketPath = find('[data-live]')?.dataset.live
if (socketPath) {
  const thread = new LiveThread()
  enhanceReplyBox(get<HTMLFormElement>('#reply'), (isHeld) =>
    isHeld ? thread.update({ messages: 0, stale: true }) : thread.showPosted(),
  )
  listen(socketPath, { onUpdate: (update) => thread.update(update), onAccessEnded: endAccess })
  document.addEventListener('visibilitychange', () => thread.refresh())
  const firstToRead = find('.unread') ?? find('#thread > li:last-child')
  if (!location.hash && !location.search) firstToRead?.scrollIntoView()
}
