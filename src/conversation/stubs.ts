import { isConversationId } from '../mail/addresses.ts'
import { found, Refusal } from '../refusal.ts'
import type { Snapshot, State } from '../store/conversations.ts'
import type { Receipt } from '../store/receipts.ts'
import { INBOXES } from '../vocabulary.ts'
import type { Answer, Conversation } from './object.ts'
import { marked } from './old-objects.ts'
import type { LogEntry } from './rules/inbound.ts'
import type { RuleInput, RuleName } from './rules/index.ts'

/** RPC's own types lose a generic method's link between its arguments. */
type Stub = Pick<Conversation, 'change' | 'erase' | 'erasePerson' | 'logAtInbox' | 'wake' | 'fetch'>

function unwrap<T>(answer: Answer<T>): T {
  if ('refusal' in answer) throw new Refusal(answer.refusal.code, answer.refusal.message)
  return answer.value
}

/** The Worker's side of the conversations' objects. Methods throw a `Refusal` for an expected "no". */
export class Conversations {
  readonly #namespace: DurableObjectNamespace<Conversation>

  constructor(namespace: DurableObjectNamespace<Conversation>) {
    this.#namespace = namespace
  }

  async change<Name extends RuleName>(
    id: string,
    name: Name,
    input: RuleInput<Name>,
    receipt?: Receipt,
    known?: State,
  ): Promise<Snapshot> {
    return unwrap(await this.#stub(id).change<Name>(marked(name, input), input, receipt, known))
  }

  async erase(id: string): Promise<void> {
    unwrap(await this.#stub(id).erase())
  }

  async erasePerson(id: string, email: string, before?: number): Promise<number | undefined> {
    return unwrap(await this.#stub(id).erasePerson(email, before))
  }

  async logAtInbox(entry: LogEntry): Promise<void> {
    unwrap(await this.#stub(INBOXES).logAtInbox(entry))
  }

  wake(id: string): Promise<void> {
    return this.#stub(id).wake()
  }

  /** Answers a WebSocket upgrade for a participant whose link has been checked. */
  watch(id: string, position: number): Promise<Response> {
    const url = `https://conversation/?position=${position}`
    return this.#stub(id).fetch(new Request(url, { headers: { upgrade: 'websocket' } }))
  }

  #stub(id: string): Stub {
    const name = found(isConversationId(id) || id === INBOXES ? id : undefined, 'conversation')
    return this.#namespace.getByName(name) as unknown as Stub
  }
}
