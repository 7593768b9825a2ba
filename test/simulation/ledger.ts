/** What the reviewer takes out of a message that it rewrites. */
export const SCAM = 'Pay me directly.'

/** Each message is one word that no other has, so it can be found wherever it went. */
export const wordsIn = (text) => text.match(/word\d+x/g) ?? []

/** What the users did and were told, kept apart from the service so that it can be audited. */
export const newLedger = () => ({
  /** By word. */
  messages: new Map(),
  conversations: [],
  guests: [],
  violations: [],
})

/** Whether somebody has asked to remove the message. From then on it may be there or not. */
export const isDoomed = ({ deletion, sender, conversation }) =>
  Boolean(deletion || sender.erasure || conversation.erasure)

export const isErased = ({ sender, conversation }) =>
  sender.erasure === 'done' || conversation.erasure === 'done'
