import type { Config } from '../config/index.ts'
import type { AuthResults, OutgoingMail } from '../mail/types.ts'
import type { Store } from '../store/store.ts'

/** A mail as it reached us, by whatever way, for one envelope recipient. */
export interface Arrival {
  /** The way in, for the log: `email`, `raw` or a provider's name. */
  source: string
  /** The envelope sender: empty for a null sender, absent where the provider does not say. */
  from?: string
  to: string
  /** MIME. A provider that hands over parsed fields has them written back into MIME. */
  raw: Uint8Array
  /** `raw` is only the start of a mail that is too large to hold. */
  isCut?: true
  /** The receiving server whose topmost Authentication-Results header may be believed. */
  authservId?: string
  /** What the provider itself found. */
  authResults?: AuthResults
  /** The provider's own filter took the mail for spam, or found a virus in it. */
  isSpam?: true
}

/** News about a mail that we sent. */
export interface DeliveryEvent {
  /**
   * `bounced` is a dead address; `failed` is any other final failure; `delayed` is not final.
   * `queued` is a mail that the provider took and did not send, for a spent quota say.
   */
  status: 'queued' | 'delivered' | 'delayed' | 'bounced' | 'complained' | 'failed'
  /** `Delivery.id`, where the provider echoed it. */
  deliveryId?: string
  /** As in the `sent` result. */
  providerId?: string
  detail?: string
}

export interface Delivery {
  /** Letters, digits and hyphens, at most 64. Sent as metadata so that events can name it. */
  id: string
  conversation: string
  idempotencyKey: string
  mail: OutgoingMail
}

export type SendResult =
  | { outcome: 'sent'; providerId?: string }
  /** The provider's limit on pace, which is no fault. `perSecond` is there if it names the limit. */
  | { outcome: 'rate-limited'; error: string; retryAfterMs?: number; perSecond?: number }
  /** A temporary error. `unforeseen` marks a refusal that we do not know, which a file may cause. */
  | { outcome: 'later'; error: string; retryAfterMs?: number; unforeseen?: true }
  /** A bad key, an unverified domain, a spent quota: the mail stays queued until it is fixed. */
  | { outcome: 'bad-setup'; error: string; retryAfterMs?: number; unforeseen?: true }
  /** The provider will not mail this address. Unless it `mayRecover`, neither will we again. */
  | { outcome: 'bad-recipient'; error: string; mayRecover?: true }
  /** The provider will not take this mail, whoever it is for. */
  | { outcome: 'bad-message'; error: string }

export interface SendContext {
  config: Config
  store: Store
  email: SendEmail | undefined
}

/** What a provider takes. A file that would break one of these limits goes as a link. */
export interface MailLimits {
  /** The largest mail, once encoded. */
  maxBytes: number
  maxFiles?: number
  /** In lower case, without the dot. */
  barredExtensions?: string[]
  /** Matches a file name that the provider refuses. */
  barredName?: RegExp
}

export interface Sender {
  limits: MailLimits
  /** Never throws. */
  send(delivery: Delivery, context: SendContext): Promise<SendResult>
}

/** A provider's call to us. Reading it may overwrite `body`, to save a copy. */
export interface HookRequest {
  url: URL
  headers: Headers
  body: Uint8Array
  config: Config
}

type TextSetting = keyof {
  [Name in keyof Config as Config[Name] extends string | undefined ? Name : never]: true
}

export interface Signature {
  /** The setting that holds the provider's key. */
  setting: TextSetting
  /** The signature needs no key of ours, so it is checked even while the setting is empty. */
  always?: true
  /** `exempt` is a call that the provider does not sign, which only Basic authentication opens. */
  check(request: HookRequest, key: string): Promise<'valid' | 'invalid' | 'exempt'>
}

/** What opens a hook, and how its provider takes our answers. */
export interface HookRules {
  signature?: Pick<Signature, 'setting'>
  /** The status that ends this provider's retries, where not every 4xx does. */
  stopStatus?: 403 | 406
  /** The provider gives up at any 4xx, even a 401. */
  retriesOnly5xx?: true
}

export interface Hook<Item> extends HookRules {
  signature?: Signature
  /** Throws `MalformedPayload` on a final error, and anything else on a temporary one. */
  read(request: HookRequest): Item[] | Promise<Item[]>
}

/** One mail in a provider's call. It becomes an `Arrival` for each envelope recipient. */
export interface HookMail extends Omit<Arrival, 'source' | 'to'> {
  recipients: string[]
}

export interface InboundHook extends Hook<HookMail> {
  /** The sender's server is still waiting, so a refusal reaches the sender as a bounce. */
  bounces?: true
}

/** One entry of a batch, not yet parsed. */
export interface BatchEntry {
  json: Uint8Array
  /** Whether the raw mail, or the fields that repeat it, were too long to keep whole. */
  cut: { raw: boolean; repeats: boolean }
}

/** For a provider that puts many mails in one call, which may then be too large for memory. */
export interface BatchHook extends HookRules {
  /** Reads the call to its end, and says whether it was signed as the settings demand. */
  split(
    request: Request,
    config: Config,
    keep: (entry: BatchEntry) => Promise<void>,
  ): Promise<'valid' | 'invalid'>
  /** Gives nothing for an entry that is no mail, and throws `MalformedPayload` for a bad one. */
  readEntry(entry: BatchEntry): HookMail | undefined
}
