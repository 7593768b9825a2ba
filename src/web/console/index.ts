import { Refusal } from '../../refusal.ts'
import { pageGroup } from '../pages.tsx'
import { blockedPages } from './blocked.tsx'
import { conversationPage } from './conversation.tsx'
import { conversationList } from './conversations.tsx'
import { failurePages } from './failures.tsx'
import { inboundLog } from './inbound-log.tsx'
import { inboundMailPages } from './inbound-mail.tsx'
import { mailboxPages } from './mailbox/index.ts'
import { type ConsoleEnv, requireOperator } from './operator.ts'
import { CONSOLE } from './paths.ts'
import { queuePages } from './queue.tsx'
import { searchPage } from './search.tsx'
import { endSession } from './session.ts'
import { setupPage } from './setup.tsx'
import { signInPages } from './sign-in.tsx'
import { startPages } from './start.tsx'
import { suppressionPages } from './suppressions.tsx'

/** The operator's console. */
export const consolePages = pageGroup<ConsoleEnv>()

consolePages.route('/', signInPages)

// Every route below this line needs a session.
consolePages.use(requireOperator)

consolePages.get('/', (c) => c.redirect(`${CONSOLE}/conversations`, 303))
consolePages.route('/start', startPages)
consolePages.route('/conversations', conversationList)
consolePages.route('/conversations', conversationPage)
consolePages.route('/queue', queuePages)
consolePages.route('/blocked', blockedPages)
consolePages.route('/search', searchPage)
consolePages.route('/inbound', inboundLog)
consolePages.route('/inbound', inboundMailPages)
consolePages.route('/failures', failurePages)
consolePages.route('/suppressions', suppressionPages)
consolePages.route('/setup', setupPage)
consolePages.route('/mailbox', mailboxPages)

consolePages.post('/sign-out', (c) => {
  endSession(c)
  return c.redirect(`${CONSOLE}/sign-in`, 303)
})

consolePages.all('*', () => {
  throw new Refusal('not-found', 'The console has no such page.')
})
