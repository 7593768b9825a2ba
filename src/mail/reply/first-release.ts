import type { Body } from './body.ts'

// Notifications of the first release stay in people's mail for good, so this wording never changes.

const LINK = 'https://link.invalid'
const PREVIEW_LENGTH = 140

interface Parts {
  appName: string
  author: string
  text: string
  truncated: boolean
  omitted: { filename: string; reason: string }[]
  /** Each file's name and size. */
  files: string[]
}

/** The words of that notification. Its links are known by their host, so one stands for all. */
export const firstReleaseText = ({ appName, author, text, files, ...losses }: Parts): string =>
  [
    `${preview(text)}…`,
    '— Write your reply above this line —',
    `${author} wrote:`,
    text,
    ...notesOn(losses).map((note) => `Note from ${appName}: ${note}`),
    `View the whole conversation: ${LINK}`,
    ...files.map((file) => `Download ${file}: ${LINK}`),
    `Stop mail about this conversation: ${LINK}`,
  ].join('\n\n')

const notesOn = ({ truncated, omitted }: Pick<Parts, 'truncated' | 'omitted'>): string[] => [
  ...(truncated ? ['This message was cut: the limit is 256 KiB of text.'] : []),
  ...omitted.map(({ filename, reason }) => `${filename} was left out: ${reason}.`),
]

export const mayQuoteFirstRelease = ({ text = '', html = '' }: Body): boolean =>
  /above|conversation/i.test(text + html)

/** It was hidden in the HTML part, but many clients quote it. */
function preview(text: string): string {
  const whole = text
    .slice(0, PREVIEW_LENGTH * 10)
    .replace(/\s+/g, ' ')
    .trim()
  const start = [...whole].slice(0, PREVIEW_LENGTH).join('')
  return start === whole ? whole : start.replace(/ \S*$/, '')
}
