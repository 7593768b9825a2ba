import type { Client } from '../../src/client.ts'

export const BUYER = { name: 'Ann', email: 'ann@example.com' }
export const SELLER = { name: 'Sam', email: 'sam@example.net' }
const OTHER_SELLER = { name: 'Lena', email: 'lena@example.org' }

const hoursAgo = (hours: number): string => new Date(Date.now() - hours * 3_600_000).toISOString()

/** What a marketplace does when a buyer presses "Ask the seller". */
export async function startConversations(api: Client): Promise<void> {
  const { conversation } = await api.createConversation({
    subject: 'Front basket, wicker',
    to: [BUYER, OTHER_SELLER],
    history: [
      { sender: BUYER, text: 'Does it come with the straps?', created: hoursAgo(50) },
      { sender: OTHER_SELLER, text: 'Yes, both of them.', created: hoursAgo(49) },
    ],
  })
  await api.postMessage({
    id: conversation.id,
    kind: 'system',
    text: 'Order 1042 has been shipped.',
  })

  await api.createConversation({
    subject: 'Blue city bike, 54 cm',
    sender: BUYER,
    to: [SELLER],
    text: 'Hello! Is the bike still for sale?',
  })
}
