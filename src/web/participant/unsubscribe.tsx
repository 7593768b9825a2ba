/** @jsxImportSource hono/jsx */
/** @jsxRuntime automatic */
import type { FC } from 'hono/jsx'
import { pageGroup, show } from '../pages.tsx'
import { CardPage } from '../parts/document.tsx'
import { readerOf } from './link.ts'

// Mailbox providers hold this link too, so its pages tell nothing about the conversation.

export const unsubscribePages = pageGroup()

unsubscribePages.get('/:key', async (c) => {
  const { member } = await readerOf(c, 'unsubscribe')
  const appName = c.var.services.config.APP_NAME
  return show(c, member.subscribed ? <Question appName={appName} /> : <Done appName={appName} />)
})

// RFC 8058 allows no redirect. The body says nothing that the link does not, so it is not read.
unsubscribePages.post('/:key', async (c) => {
  const { config, conversations } = c.var.services
  const { conversationId, email, subscribed } = (await readerOf(c, 'unsubscribe')).member
  if (subscribed) {
    await conversations.change(conversationId, 'updateParticipant', { email, subscribed: false })
  }
  return show(c, <Done appName={config.APP_NAME} />)
})

const Question: FC<{ appName: string }> = ({ appName }) => (
  <CardPage appName={appName} title="Stop mail about this conversation?">
    <p>
      You stay in the conversation, and can still read it and reply. Your other conversations are
      not affected.
    </p>
    <form method="post">
      <input type="hidden" name="List-Unsubscribe" value="One-Click" />
      <button type="submit" class="primary">
        Unsubscribe
      </button>
    </form>
  </CardPage>
)

const Done: FC<{ appName: string }> = ({ appName }) => (
  <CardPage appName={appName} title="You are unsubscribed">
    <p>You will get no more mail about this conversation.</p>
    <p class="quiet">To change your mind, open the conversation from an earlier mail.</p>
  </CardPage>
)
