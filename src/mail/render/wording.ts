/** Every word of ours in mail and around a message. `fill` replaces each `{name}`. */
export const WORDING = {
  language: 'en',

  signature: 'Signature',
  disclaimer: 'Disclaimer',
  quoted: 'Quoted text',

  defaultSubject: 'Your conversation on {app}',
  sender: '{author} via {app}',
  heading: '{author} · {time}',
  truncated: 'This message was cut: the limit is {limit} of text.',
  omitted: '{file} was left out: {reason}.',
  download: 'Download {file} ({size})',
  joined: '{name} has joined this conversation, and can read it from its start.',
  privateNote: 'A private note. Only {names} can see it, or your reply to this mail.',
  view: 'View the whole conversation',
  stop: 'Stop mail about this conversation',

  questionSubject: 'Was this you? A reply is waiting',
  questionHeading: 'Was this you?',
  question:
    'A reply to {subject} came from {sender}, which we do not know as your address. It has not been posted.',
  questionWithoutSubject:
    'A reply to your conversation came from {sender}, which we do not know as your address. It has not been posted.',
  questionYes: 'If it was you, read it and confirm',
  questionNo: 'If it was not you, do nothing: nobody else will see it.',

  noticeSubject: 'About your reply',
  noticeAbout: 'This is about your reply to {subject}.',
  noticeButton: 'Open the conversation',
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
}

export type Wording = typeof WORDING
