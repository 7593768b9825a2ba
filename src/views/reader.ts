import type { Config } from '../config/index.ts'
import { say } from '../languages/format.ts'
import { ENGLISH, loadPhrases, type Phrases } from '../languages/index.ts'
import { translateMasks, translateReason } from '../languages/stored.ts'
import { contentUnder, fileTreatment } from '../mail/privacy/files.ts'
import { loadRules, type MaskRules, maskFilename, maskText } from '../mail/privacy/mask.ts'
import { Refusal } from '../refusal.ts'
import {
  addressesOf,
  allAddressesOf,
  endFor,
  type Member,
  maySee,
  participantAt,
  type State,
} from '../store/conversations.ts'
import type { MessageRow } from '../store/schema.ts'
import type { Store } from '../store/store.ts'
import { type Mark, type OmittedFile, type StoredFile, SYSTEM } from '../vocabulary.ts'

export interface SeenFile extends StoredFile {
  /** Its place among the message's files, from 1. */
  index: number
}

export interface SeenMessage {
  number: number
  created: number
  author: string
  mine: boolean
  isSystem: boolean
  isStaff: boolean
  /** For a private note, the names of those who may see it. */
  audience: string[] | null
  deleted: boolean
  truncated: boolean
  text: string
  quoted: string | null
  files: SeenFile[]
  /** Refused on the way in, or withheld from this reader. */
  omitted: OmittedFile[]
}

const AS_WRITTEN: MaskRules = { privacy: 'open', addresses: [] }

function rulesOf(
  { conversation, participants }: State,
  member: Member,
): Parameters<typeof loadRules>[0] {
  const others = participants.filter(({ position }) => position !== member.position)
  // An address that a participant once wrote from may be somebody else's, so nobody is shown it.
  const addresses = [...others.flatMap(allAddressesOf), ...member.pastAddresses]
  const own = addressesOf(member).filter(
    (address) => !others.some(({ email }) => email === address),
  )
  return { privacy: conversation.privacy, addresses, own }
}

/** What one participant may see. Mail, the page and `viewer=` all read through this. */
export class Reader {
  readonly state: State
  readonly member: Member
  readonly phrases: Phrases
  readonly #rules: MaskRules
  readonly #appName: string

  /** Loads their language, and what the conversation's privacy mode needs. */
  static async open(config: Config, state: State, member: Member): Promise<Reader> {
    const rules = await loadRules(rulesOf(state, member))
    const phrases = await loadPhrases(
      member.locale,
      state.conversation.locale,
      config.DEFAULT_LOCALE,
    )
    return new Reader(state, member, phrases, rules, config.APP_NAME)
  }

  private constructor(
    state: State,
    member: Member,
    phrases: Phrases,
    rules: MaskRules,
    appName: string,
  ) {
    this.state = state
    this.member = member
    this.phrases = phrases
    this.#rules = rules
    this.#appName = appName
  }

  get subject(): string | null {
    const { subject } = this.state.conversation
    return subject && this.mask(subject)
  }

  /** The last message that they may see. */
  get end(): Mark {
    return endFor(this.state, this.member)
  }

  sees(message: MessageRow): boolean {
    return maySee(message, this.member.position)
  }

  mask(text: string, rules = this.#rules): string {
    return translateMasks(maskText(text, rules), this.phrases)
  }

  nameOf(position: number): string {
    const { name, email } = participantAt(this.state, position) ?? {}
    const shown = name ?? (this.#rules.privacy === 'open' ? email : null)
    if (position === SYSTEM || (!name && this.#isStaff(position))) return this.#appName
    return shown
      ? this.mask(shown, this.#rulesOn(position))
      : say(this.phrases.participant, { number: position })
  }

  /** A private note that is not for them does not exist. */
  message(message: MessageRow): SeenMessage {
    const rules = this.#rulesFor(message)
    const named = <File extends { filename: string }>(file: File): File => ({
      ...file,
      filename: translateMasks(maskFilename(file.filename, rules), this.phrases),
    })
    const { shown = [], withheld = [] } = Object.groupBy(
      message.attachments.map((file, at) => ({ ...file, index: at + 1 })),
      (file) => (fileTreatment(file, rules.privacy) === 'withhold' ? 'withheld' : 'shown'),
    )
    const hidden = withheld.map(({ filename }) => ({ filename, reason: ENGLISH.reasons.withheld }))
    return {
      number: message.number,
      created: message.created,
      author: this.nameOf(message.sender),
      mine: message.sender === this.member.position,
      isSystem: message.sender === SYSTEM,
      isStaff: this.#isStaff(message.sender),
      audience: message.audience?.map((position) => this.#nameInAudience(position)) ?? null,
      deleted: message.deleted,
      truncated: message.truncated,
      text: this.mask(message.text, rules),
      quoted: message.quoted && this.mask(message.quoted, rules),
      files: shown.map(named),
      omitted: [...message.omitted, ...hidden].map((file) => ({
        ...named(file),
        reason: translateReason(file.reason, this.phrases),
      })),
    }
  }

  /** The content of one of `message(…).files`, rewritten if it has to be. A damaged picture is refused. */
  async fileContent(
    store: Store,
    message: MessageRow,
    file: SeenFile,
  ): Promise<ReadableStream | undefined> {
    const stored = message.attachments[file.index - 1] ?? file
    const object = await store.bucket.get(file.key)
    return object ? contentUnder(this.#rulesFor(message), stored, object) : undefined
  }

  /** Masking a reader's own words would let them test guesses at another's address. */
  #rulesFor(message: MessageRow): MaskRules {
    if (!this.sees(message)) throw new Refusal('not-found', 'No such message.')
    return message.sender === this.member.position ? AS_WRITTEN : this.#rulesOn(message.sender)
  }

  /** `strict` is for the words of the parties, not for the application's own. */
  #rulesOn(author: number): MaskRules {
    const isOwn = author === SYSTEM || this.#isStaff(author)
    return isOwn && this.#rules.privacy === 'strict'
      ? { ...this.#rules, privacy: 'masked' }
      : this.#rules
  }

  /** A reader with no name would not know themselves as "Participant 2". */
  #nameInAudience(position: number): string {
    const { position: own, name, email } = this.member
    return position === own && !name ? email : this.nameOf(position)
  }

  #isStaff(position: number): boolean {
    return participantAt(this.state, position)?.staff ?? false
  }
}
