/** A phrase for each plural category of `Intl.PluralRules` that the language tells apart. */
export type Plural = Partial<Record<Intl.LDMLPluralRule, string>> & { other: string }

/** Every word of ours that a participant reads. Each `{name}` is replaced by a value. */
export const en = {
  participant: 'Participant {number}',
  signature: 'Signature',
  disclaimer: 'Disclaimer',
  quoted: 'Quoted text',
  truncated: 'This message was cut: the limit is {limit} of text.',
  omitted: '{file} was left out: {reason}.',
  joined: '{name} has joined this conversation, and can read it from its start.',

  /** Masking and storage write these in English, and a reader gets them translated. */
  masks: {
    address: '[address hidden]',
    link: '[link hidden]',
    phone: '[phone hidden]',
    ownAddress: '[address removed]',
    ownLink: '[link removed]',
  },
  /** Why a file was left out. They are stored in English, so these words must not change. */
  reasons: {
    count: 'a message holds at most {limit} files',
    size: 'it is larger than {limit}',
    type: 'files of this type are not accepted',
    secret: 'it holds a private reply address or link',
    quoted: 'only the quoted mail shows it',
    withheld: "it could show somebody's address",
  },

  mail: {
    subject: 'Your conversation on {app}',
    sender: '{author} via {app}',
    download: 'Download {file} ({size})',
    note: 'A private note. Only {names} can see it, or your reply to this mail.',
    view: 'View the whole conversation',
    stop: 'Stop mail about this conversation',
    notice: 'About your reply',
    about: 'This is about your reply to {subject}.',
    open: 'Open the conversation',
  },

  /** About a reply from an unknown address, in mail and on the pages. */
  question: {
    subject: 'Was this you? A reply is waiting',
    title: 'Was this you?',
    about:
      'A reply to {subject} came from {sender}, which we do not know as your address. It has not been posted.',
    plain:
      'A reply to your conversation came from {sender}, which we do not know as your address. It has not been posted.',
    read: 'If it was you, read it and confirm',
    ignore: 'If it was not you, do nothing: nobody else will see it.',
    forged: 'Its sender may be forged. Confirm only if you wrote these words.',
    yes: 'Yes, post it as me',
    no: 'This was somebody else',
    alias: 'With a yes, other replies from that address are posted as you too.',
    posted: 'The reply is posted',
    disowned: 'Mail from that address will not be posted as you.',
    settled: 'That mail is no longer waiting for your answer.',
    files: { one: '{count} file', other: '{count} files' } as Plural,
  },

  notices: {
    unverified:
      'A reply in your name has not been posted, because we could not check that it came from you. If it did, write it again on the conversation’s page.',
    delayed: 'Your reply is waiting for a check. You need not send it again.',
    tooMany:
      'Your reply has not been posted yet, because too many mails came within an hour. You need not send it again.',
    held: 'Your reply has not been posted yet. It is waiting for somebody to look at it.',
    unreadable:
      'Your reply has not been posted, because we could not read it. It may be encrypted. Send it again without encryption, or write it on the conversation’s page.',
    empty: 'Your reply has not been posted, because we found no new text and no file in it.',
    closed: 'Your reply has not been posted, because the conversation is closed.',
    tooLarge:
      'Your reply has not been posted, because it is too large. Send it again with smaller files.',
    refused: 'Your reply has not been posted, because it was not accepted.',
    alone: 'Nobody will read your reply: everybody else has left the conversation.',
    fileRefused: 'Your reply has been posted, but not with all of its files.',
  },

  page: {
    title: 'Your conversation',
    you: 'You',
    /** These two end a list of names. */
    andYou: 'you',
    andMore: { other: '{count} more' } as Plural,
    staff: 'Staff',
    new: 'New',
    empty: 'No messages yet.',
    deleted: 'This message was deleted.',
    note: 'Private note: only {names} can see it.',
    public: 'Everybody in the conversation can read what you write here.',
    earlier: 'Earlier messages',
    first: 'First',
    later: 'Later messages',
    latest: 'Latest',
    mute: 'Mute emails',
    unmute: 'Unmute emails',
    muted: 'Muted: you get no mail about this conversation.',
    stays: 'You stay in the conversation, and can still read it and reply.',
    unsubscribe: 'Unsubscribe',
    unsubscribed: 'You are unsubscribed',
    undo: 'To change your mind, open the conversation from an earlier mail.',
    closed: 'This conversation is closed, and takes no more replies.',
    reply: 'Your reply',
    write: 'Write a reply…',
    attach: 'Attach files',
    detach: 'Remove the files',
    send: 'Send',
    sending: 'Sending…',
    keepLink: 'Keep this page’s link to yourself: whoever has it can write as you.',
  },

  privacy: {
    masked: 'Your email address is hidden from the others.',
    strict: 'Email addresses, phone numbers and links are hidden from the others.',
    open: 'The others can see your email address.',
  },

  errors: {
    title: 'That did not work',
    deadLink:
      'This link does not work. It may have been cut short, or your part in the conversation may have ended.',
    ended: 'You no longer have access to this conversation.',
    blank: 'Write a message or attach a file.',
    limits: 'A message holds at most {text} of text and {count} files, of {size} in all.',
    tooFast: 'That is a lot of messages. Wait ten minutes and send again.',
    noAnswer: 'No answer came. Send it again: it will not be posted twice.',
    kept: 'Your text is below; choose any files again.',
    failed: 'Something went wrong. Try again.',
  },

  /** What only the components of /embed.js say. */
  components: {
    conversations: 'Conversations',
    search: 'Search',
    noSearch: 'Search is not available.',
    nothing: 'Nothing found.',
    unread: 'Unread',
    closed: 'Closed',
    more: 'Show more',
    back: 'Back',
    choose: 'Choose a conversation.',
    loading: 'Loading…',
    retry: 'Try again',
    reconnecting: 'Reconnecting…',
    remove: 'Remove {file}',
  },
}

export type Translation = typeof en
