import type { Draft } from '../draft.ts'
import { disownAlias } from './addresses.ts'
import { requeueDelivery, retryDelivery, settleDelivery } from './deliveries.ts'
import { importHistory } from './history.ts'
import { logInbound } from './inbound.ts'
import { create, update } from './lifecycle.ts'
import { deleteMessage, post } from './messages.ts'
import { addParticipant, markRead, removeParticipant, updateParticipant } from './participants.ts'
import { syncPerson } from './people.ts'

const rules = {
  create,
  update,
  post,
  importHistory,
  deleteMessage,
  addParticipant,
  updateParticipant,
  removeParticipant,
  markRead,
  disownAlias,
  syncPerson,
  logInbound,
  settleDelivery,
  retryDelivery,
  requeueDelivery,
}

export type RuleName = keyof typeof rules
export type RuleInput<Name extends RuleName> = Parameters<(typeof rules)[Name]>[1]

/**
 * Every way that a conversation can change. A rule adds to the draft or throws a `Refusal`.
 * It runs under the write lock, and again if D1 turns out to have moved on, so it changes nothing itself.
 */
export const RULES: { [Name in RuleName]: (draft: Draft, input: RuleInput<Name>) => unknown } =
  rules
