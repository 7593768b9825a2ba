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
}

export type Wording = typeof WORDING
