import { formatSize, say } from '../languages/format.ts'
import type { Phrases } from '../languages/index.ts'
import { LIMITS } from '../limits.ts'

/** The Worker serves a `Phrasebook` here, so that the script holds no language. */
export const PHRASES_PATH = '/embed/phrases.json'

export function phrasebook(all: Phrases) {
  const { language, locale, direction, components, page, notices, errors } = all
  const textLimit = formatSize(LIMITS.textBytes, locale)
  const phrases = {
    ...components,
    ...pick(all, 'signature', 'disclaimer', 'quoted', 'omitted'),
    ...pick(
      page,
      'title',
      'you',
      'andYou',
      'staff',
      'new',
      'empty',
      'deleted',
      'note',
      'public',
      'earlier',
      'later',
    ),
    ...pick(page, 'latest', 'mute', 'unmute', 'reply', 'write', 'attach', 'send', 'sending'),
    ...pick(errors, 'ended', 'tooFast', 'noAnswer', 'failed'),
    ...pick(notices, 'delayed', 'refused', 'tooLarge'),
    noReplies: page.closed,
    truncated: say(all.truncated, { limit: textLimit }),
  }
  return { language, locale, direction, phrases }
}

export type Phrasebook = ReturnType<typeof phrasebook>
export type PhraseName = keyof Phrasebook['phrases']

const pick = <From, Key extends keyof From>(from: From, ...keys: Key[]): Pick<From, Key> =>
  Object.fromEntries(keys.map((key) => [key, from[key]])) as Pick<From, Key>
