import type { SendResult } from '../providers/types.ts'
import type { Services } from '../services.ts'
import type { State } from '../store/conversations.ts'
import type { Job, MessageRow } from '../store/schema.ts'
import type { DeliveryStatus } from '../store/vocabulary.ts'

/** How one try at a job ended. `skipped` means that there was no longer anything to send. */
export type Outcome = SendResult | { outcome: 'skipped'; error: string }

export const skipped = (error: string): Outcome => ({ outcome: 'skipped', error })

/** What a job needs from the conversation's object that runs it. */
export interface JobContext {
  readonly services: Services
  /** The state, at least as new as the job. */
  stateFor(job: Job): Promise<State | undefined>
  message(number: number): Promise<MessageRow | undefined>
  /** Records a job's final status, with what follows from it. */
  settle(jobId: string, status: DeliveryStatus, detail: string | null): Promise<void>
}
