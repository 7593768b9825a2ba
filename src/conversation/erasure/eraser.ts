import { hideAddresses } from '../../mail/privacy/mask.ts'
import { allAddressesOf, type State } from '../../store/conversations.ts'
import { textsBy } from '../../store/messages.ts'
import type { ParticipantRow } from '../../store/schema.ts'
import type { Database } from '../../store/store.ts'

const ERASED = '[erased]'

/** How much of the person's latest text is remembered, to find it quoted in later messages. */
const QUOTABLE_CHARACTERS = 512 * 1024

const squeeze = (text: string): string => text.replace(/[\s>]+/g, ' ').trim()

/** Takes one person's addresses, and the lines that quote them, out of the others' words. */
export class Eraser {
  /** Absent if the address is only an alias here, or only wrote in. */
  readonly person: ParticipantRow | undefined
  readonly addresses: string[]
  readonly #conversation: string
  #theirWords = ''

  constructor({ conversation, participants }: State, email: string) {
    this.person = participants.find((participant) => participant.email === email)
    this.addresses = this.person ? allAddressesOf(this.person) : [email]
    this.#conversation = conversation.id
  }

  /** Learns what they wrote ahead of message `before`. */
  async recall(store: Database, before: number): Promise<void> {
    if (!this.person) return
    const { position } = this.person
    const texts = await textsBy(store, this.#conversation, position, before, QUOTABLE_CHARACTERS)
    this.remember(texts.join(' '))
  }

  remember(text: string): void {
    this.#theirWords = `${this.#theirWords} ${squeeze(text)}`.slice(-QUOTABLE_CHARACTERS)
  }

  hide(text: string): string {
    return hideAddresses(text, this.addresses, ERASED)
  }

  /** In `text` a quote is a marked line. All of `quoted` is one. */
  clean({ text, quoted }: { text: string; quoted?: string | null | undefined }): {
    text: string
    quoted: string | null
  } {
    return {
      text: this.#without(text, /^>.*$/gm, `> ${ERASED}`),
      quoted: quoted ? this.#without(quoted, /^.+$/gm, ERASED) : null,
    }
  }

  #without(text: string, lines: RegExp, replacement: string): string {
    const isTheirs = (words: string): boolean => words !== '' && this.#theirWords.includes(words)
    return this.hide(text.replace(lines, (line) => (isTheirs(squeeze(line)) ? replacement : line)))
  }
}
