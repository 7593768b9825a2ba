import { addressParser } from 'postal-mime'
import type { Resources } from '../bindings.ts'
import type { Config } from '../config/index.ts'
import { domainOf, normaliseAddress } from '../mail/addresses.ts'
import { dohResolver } from '../mail/auth/dns.ts'
import { judgeSender } from '../mail/auth/verdict.ts'
import { classifyMachine } from '../mail/machine/classify.ts'
import { isMarkedSpam } from '../mail/machine/spam.ts'
import type { ParsedMail, Verdict } from '../mail/types.ts'
import type { Arrival } from '../providers/types.ts'
import { readPerson } from '../store/people.ts'
import type { InboxRow } from '../store/schema.ts'
import type { Database } from '../store/store.ts'
import { decide, type Facts, isVerifiedParticipant, writerOf } from './decide.ts'
import type { Destination } from './route.ts'

const NOT_CHECKED: Verdict = { result: 'unknown', detail: 'Not checked.' }

/** All that `decide` needs to know about a mail. */
export async function gatherFacts(
  { config, store }: Resources,
  arrival: Arrival,
  mail: ParsedMail,
  destination: Destination,
  tooLarge: boolean,
): Promise<Facts> {
  const resolver = config.DNS_URL === 'off' ? undefined : dohResolver(config.DNS_URL)
  const isWorthChecking = destination.kind !== 'unknown' && !tooLarge
  const verdict = isWorthChecking ? await judgeSender(mail, arrival, resolver) : NOT_CHECKED
  const acceptUnverified = config.UNVERIFIED_SENDERS === 'accept'
  const inbox = destination.kind === 'inbox' ? destination.inbox : undefined

  const written = normaliseAddress(mail.from ?? '')
  const isVerified = verdict.result === 'pass' || (acceptUnverified && verdict.result !== 'fail')
  const customer =
    isVerified && inbox?.forwarders.includes(written ?? '')
      ? forwardedFor(config, inbox, mail)
      : undefined
  const from = customer ?? written
  const facts = {
    destination,
    tooLarge,
    from,
    verdict,
    acceptUnverified,
    isSpam: inbox !== undefined && (arrival.isSpam || isMarkedSpam(mail)),
    isBlocked: false,
  }
  const machine = classifyMachine(mail, {
    envelopeFrom: arrival.from,
    mailDomain: config.MAIL_DOMAIN,
    isVerifiedParticipant: customer !== undefined || isVerifiedParticipant(facts),
  })
  // A contact form is a machine, and may say so.
  const known = { ...facts, machine: customer && machine === 'auto-reply' ? undefined : machine }
  return { ...known, isBlocked: isWorthChecking && (await isFromBlocked(store, known)) }
}

/** The usual reply needs no read here: it is posted as its From, whom the conversation checks itself. */
async function isFromBlocked(store: Database, facts: Facts): Promise<boolean> {
  const { destination, from, machine } = facts
  if (!from || machine) return false
  if (destination.kind === 'conversation' && decide(facts).author === from) return false
  const addresses = [...new Set([from, writerOf(facts)?.email ?? from])]
  const people = await Promise.all(addresses.map((address) => readPerson(store, address)))
  return people.some((person) => person?.blocked)
}

/**
 * The one person in a forwarder's Reply-To. Anybody can type any address into a form, so it may
 * not be one of the inbox's own people, or one of ours.
 */
function forwardedFor(config: Config, inbox: InboxRow, mail: ParsedMail): string | undefined {
  const given = mail.headers
    .filter(({ name }) => name === 'reply-to')
    .flatMap(({ value }) => addressParser(value))
  const email = given.length === 1 ? normaliseAddress(given[0]?.address ?? '') : undefined
  const isOurs =
    domainOf(email ?? '') === config.MAIL_DOMAIN ||
    inbox.participants.some((person) => person.email === email)
  return isOurs ? undefined : email
}
