import { LIMITS } from '../limits.ts'
import type { Conversation } from '../views/shapes.ts'
import { type Api, conversationPath, isTemporary, statusOf } from './api.ts'
import type { PhraseName } from './phrases.ts'
import { pause } from './socket.ts'

const RETRY_WAITS_MS = [1000, 3000, 8000]

const REFUSALS: Record<number, PhraseName> = {
  400: 'refused',
  403: 'refused',
  404: 'ended',
  409: 'noReplies',
  413: 'tooLarge',
  422: 'refused',
  429: 'tooFast',
}

/** A reply being written. Its text outlives a reload, and its files a change of conversation. */
export class Draft {
  text = ''
  files: File[] = []
  isSending = false
  /** What became of the last attempt, if it was not simply posted. */
  outcome: PhraseName | undefined
  /** Stays until the draft changes, so that no repeat posts it twice. */
  #idempotencyKey: string | undefined
  readonly #conversation: string
  readonly #storageKey: string

  constructor({ id, 'reply-to': address }: Conversation) {
    this.#conversation = id
    // The reply address tells two people apart who share a browser, but is not to be stored.
    this.#storageKey = `conversations:draft:${id}:${checksum(address)}`
    withStorage((storage) => {
      const kept: { text?: string; key?: string } = JSON.parse(storage[this.#storageKey] ?? '{}')
      this.text = kept.text ?? ''
      this.#idempotencyKey = kept.key
    })
  }

  get isEmpty(): boolean {
    return !this.text.trim() && this.files.length === 0
  }

  edit({ text = this.text, files = this.files }: { text?: string; files?: File[] }): void {
    this.text = text
    this.files = files
    this.outcome = undefined
    this.#idempotencyKey = undefined
    this.#save()
  }

  /** Empties the draft once the service has it. Throws, and keeps all, if it has not. */
  async send(api: Api): Promise<{ held: boolean }> {
    this.#idempotencyKey ??= crypto.getRandomValues(new Uint32Array(4)).join('-')
    this.#save()
    this.isSending = true
    this.outcome = undefined
    try {
      const { held = false } = await this.#post(api)
      this.edit({ text: '', files: [] })
      if (held) this.outcome = 'delayed'
      return { held }
    } catch (error) {
      this.outcome ??= REFUSALS[statusOf(error) ?? 0] ?? 'noAnswer'
      throw error
    } finally {
      this.isSending = false
    }
  }

  async #post(api: Api): Promise<{ held?: boolean }> {
    const { text, files } = this
    const base64Bytes = files.reduce((sum, { size }) => sum + (size * 4) / 3, 0)
    if (base64Bytes > LIMITS.requestBytes || files.length > LIMITS.attachments) {
      this.outcome = 'tooLarge'
      throw new Error('The files are over the limit of one request.')
    }
    const body = { text, attachments: await Promise.all(files.map(toAttachment)) }
    const path = conversationPath(this.#conversation)
    for (let retry = 0; ; retry++) {
      try {
        return await api.send('POST', path, body, this.#idempotencyKey)
      } catch (error) {
        const wait = RETRY_WAITS_MS[retry]
        if (!wait || !isTemporary(error)) throw error
        await pause(wait)
      }
    }
  }

  #save(): void {
    // A reload loses the files, and the key would then be that of another request.
    const key = this.files.length === 0 ? this.#idempotencyKey : undefined
    withStorage((storage) => {
      if (this.text) storage.setItem(this.#storageKey, JSON.stringify({ text: this.text, key }))
      else storage.removeItem(this.#storageKey)
    })
  }
}

function toAttachment(file: File): Promise<object> {
  return new Promise((resolve, reject) => {
    const reader = new FileReader()
    reader.onerror = () => reject(reader.error)
    reader.onload = () => {
      const url = String(reader.result)
      const content = file.size > 0 ? url.slice(url.lastIndexOf(',') + 1) : ''
      resolve({ filename: file.name, content_type: file.type || undefined, content })
    }
    reader.readAsDataURL(file)
  })
}

export const checksum = (text: string): number =>
  [...text].reduce((sum, letter) => (Math.imul(sum, 31) + letter.charCodeAt(0)) >>> 0, 0)

/** Storage may be switched off or full. */
function withStorage(use: (storage: Storage) => void): void {
  try {
    use(sessionStorage)
  } catch {}
}
