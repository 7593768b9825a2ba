import { formatSize } from '../../languages/format.ts'
import type { Phrases } from '../../languages/index.ts'
import { LIMITS } from '../../limits.ts'
import { cite, fill, type Sentence } from './sentence.ts'

export interface Losses {
  truncated: boolean
  omitted: { filename: string; reason: string }[]
}

/** What a reader should know about a message beyond its text. */
export const notesOn = ({ truncated, omitted }: Losses, phrases: Phrases): Sentence[] => [
  ...(truncated
    ? [fill(phrases.truncated, { limit: formatSize(LIMITS.textBytes, phrases.locale) })]
    : []),
  ...omitted.map(({ filename, reason }) => fill(phrases.omitted, { file: cite(filename), reason })),
]
