import type { Resources } from '../bindings.ts'
import type { SendResult } from '../providers/types.ts'
import type { State } from '../store/conversations.ts'
import type { IndexStep } from '../store/index-jobs.ts'
import type { NextJob } from '../store/next-jobs.ts'
import type { MessageRow } from '../store/schema.ts'
import type { Results, Statement } from '../store/store.ts'
import type { DeliveryStatus, LaneName } from '../vocabulary.ts'

/** How one try at a job ended. `skipped` means that there was no longer anything to send. */
export type Outcome =
  | SendResult
  | { outcome: 'skipped'; error: string }
  | ({ outcome: 'indexed' } & IndexStep)
  /** A step of indexing failed for all of these jobs. */
  | (Extract<SendResult, { outcome: 'later' }> & { jobIds: string[] })

export const skipped = (error: string): Outcome => ({ outcome: 'skipped', error })

/** What the outbox needs from the conversation's object that runs it. */
export interface JobContext {
  readonly resources: Resources
  /** What the lane should send next, as the object's latest batch read it. */
  nextJobs(lane: LaneName): Promise<NextJob[]>
  /** Runs statements about jobs as a batch of the object's, which therefore reads the next jobs. */
  batch<const List extends readonly Statement[]>(statements: List): Promise<Results<List>>
  state(): Promise<State | undefined>
  message(number: number): Promise<MessageRow | undefined>
  /** Records a job's final status, with what follows from it. */
  settle(jobId: string, status: DeliveryStatus, detail: string | null): Promise<void>
}
