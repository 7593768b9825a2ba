import { formatBytes, LIMITS } from '../limits.ts'
import { contentUnder, fileTreatment } from '../mail/privacy/files.ts'
import { loadRules, type MaskRules, maskFilename, maskText } from '../mail/privacy/mask.ts'
import { addressesOf, type Member, participantAt, type State } from '../store/conversations.ts'
import type { MessageRow } from '../store/schema.ts'
import type { Store } from '../store/store.ts'
import type { OmittedFile, StoredFile } from '../store/vocabulary.ts'

export interface SeenFile extends StoredFile {
  /** Its place among the message's files, from 1. */
  index: number
}

export interface SeenMessage {
  number: number
  created: number
  author: string
  mine: boolean
  deleted: boolean
  truncated: boolean
  text: string
  quoted: string | null
  files: SeenFile[]
  /** Refused on the way in, or withheld from this reader. */
  omitted: OmittedFile[]
}

const AS_WRITTEN: MaskRules = { privacy: 'open', addresses: [] }
const WITHHELD = "it could show somebody's address"

function rulesOf({ conversation, participants }: State, member: Member): MaskRules {
  const others = participants.filter(({ position }) => position !== member.position)
  return {
    privacy: conversation.privacy,
    addresses: others.flatMap(addressesOf),
    own: addressesOf(member),
  }
}

/** What one participant may see. Mail, the page and `viewer=` all read through this. */
export class Reader {
  readonly state: State
  readonly member: Member
  readonly #rules: MaskRules

  /** Loads what the conversation's privacy mode needs. */
  static async open(state: State, member: Member): Promise<Reader> {
    return new Reader(state, member, await loadRules(rulesOf(state, member)))
  }

  constructor(state: State, member: Member, rules = rulesOf(state, member)) {
    this.state = state
    this.member = member
    this.#rules = rules
  }

  get subject(): string | null {
    const { subject } = this.state.conversation
    return subject && this.mask(subject)
  }

  mask(text: string): string {
    return maskText(text, this.#rules)
  }

  nameOf(position: number): string {
    const { name, email } = participantAt(this.state, position) ?? {}
    const shown = name ?? (this.#rules.privacy === 'open' ? email : null)
    return shown ? this.mask(shown) : `Participant ${position}`
  }

  message(message: MessageRow): SeenMessage {
    const rules = this.#rulesFor(message)
    const named = <File extends { filename: string }>(file: File): File => ({
      ...file,
      filename: maskFilename(file.filename, rules),
    })
    const { shown = [], withheld = [] } = Object.groupBy(
      message.attachments.map((file, at) => ({ ...file, index: at + 1 })),
      (file) => (fileTreatment(file, rules.privacy) === 'withhold' ? 'withheld' : 'shown'),
    )
    const hidden = withheld.map(({ filename }) => ({ filename, reason: WITHHELD }))
    return {
      number: message.number,
      created: message.created,
      author: this.nameOf(message.sender),
      mine: message.sender === this.member.position,
      deleted: message.deleted,
      truncated: message.truncated,
      text: maskText(message.text, rules),
      quoted: message.quoted && maskText(message.quoted, rules),
      files: shown.map(named),
      omitted: [...message.omitted, ...hidden].map(named),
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
    return message.sender === this.member.position ? AS_WRITTEN : this.#rules
  }
}

/** What a reader should know about a message beyond its text. */
export function notesOn({
  truncated,
  omitted,
}: Pick<SeenMessage, 'truncated' | 'omitted'>): string[] {
  return [
    ...(truncated
      ? [`This message was cut: the limit is ${formatBytes(LIMITS.textBytes)} of text.`]
      : []),
    ...omitted.map(({ filename, reason }) => `${filename} was left out: ${reason}.`),
  ]
}
