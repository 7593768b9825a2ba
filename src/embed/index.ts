import { ConversationsInbox } from './inbox.ts'
import { ConversationsThread } from './thread.ts'

// Importing this module defines the two elements.

export type { GetToken } from './api.ts'
export { ConversationsInbox, ConversationsThread }

declare global {
  interface HTMLElementTagNameMap {
    'conversations-inbox': ConversationsInbox
    'conversations-thread': ConversationsThread
  }
  interface GlobalEventHandlersEventMap {
    'conversations-open': CustomEvent<{ conversation: string | null }>
    'conversations-unread': CustomEvent<{ conversations: number; messages: number }>
    'conversations-sent': CustomEvent<{ conversation: string; held: boolean }>
    'conversations-error': CustomEvent<{ error: unknown }>
  }
}

// A page that swaps its body in place runs its script tags again.
if (!customElements.get('conversations-inbox')) {
  customElements.define('conversations-thread', ConversationsThread)
  customElements.define('conversations-inbox', ConversationsInbox)
}
