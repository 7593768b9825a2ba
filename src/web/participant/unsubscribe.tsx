/** @jsxImportSource hono/jsx */
/** @jsxRuntime automatic */
import type { FC } from 'hono/jsx'
import { CardPage } from '../parts/document.tsx'
import { usePhrases } from '../parts/look.ts'
import { participantGroup, showIn } from './group.tsx'
import { readerOf } from './link.ts'

// Mailbox providers hold this link too, so its pages tell nothing about the conversation.

export const unsubscribePages = participantGroup()

unsubscribePages.get('/:key', async (c) => {
  const { member, phrases } = await readerOf(c, 'unsubscribe')
  const appName = c.var.services.config.APP_NAME
  return showIn(
    c,
    phrases,
    member.subscribed ? <Question appName={appName} /> : <Done appName={appName} />,
  )
})

// RFC 8058 allows no redirect. The body says nothing that the link does not, so it is not read.
unsubscribePages.post('/:key', async (c) => {
  const { config, conversations } = c.var.services
  const { member, phrases } = await readerOf(c, 'unsubscribe')
  const { conversationId, email, subscribed } = member
  if (subscribed) {
    await conversations.change(conversationId, 'updateParticipant', { email, subscribed: false })
  }
  return showIn(c, phrases, <Done appName={config.APP_NAME} />)
})

const Question: FC<{ appName: string }> = ({ appName }) => {
  const { mail, page } = usePhrases()
  return (
    <CardPage appName={appName} title={mail.stop}>
      <p>{page.stays}</p>
      <form method="post">
        <input type="hidden" name="List-Unsubscribe" value="One-Click" />
        <button type="submit" class="primary">
          {page.unsubscribe}
        </button>
      </form>
    </CardPage>
  )
}

const Done: FC<{ appName: string }> = ({ appName }) => {
  const { page } = usePhrases()
  return (
    <CardPage appName={appName} title={page.unsubscribed}>
      <p>{page.muted}</p>
      <p class="quiet">{page.undo}</p>
    </CardPage>
  )
}
