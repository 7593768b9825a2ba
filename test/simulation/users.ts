import { ANN, BOB, file, mime } from '../support/story.ts'
import { query, receive } from '../support/worker.ts'
import { isDoomed, SCAM, wordsIn } from './ledger.ts'
import { call } from './shortcuts.ts'

const BUSY_CONVERSATIONS = 4
const TRIES = 200
const VERDICTS = { post: 15, rewrite: 1, hold: 3, reject: 1 }

/**
 * What people and the application do, each step noted in the ledger. A conversation has Ann, Bob
 * and a guest, who may be erased. Bob only writes mail and never reads, so he is owed every message.
 */
export function users(ledger, random, isReviewed) {
  const { messages, conversations, guests, violations } = ledger
  const [ann, bob] = [{ email: ANN }, { email: BOB }]
  const repeatable = []
  const held = []

  const busy = () => conversations.filter(({ erasure }) => !erasure).slice(-BUSY_CONVERSATIONS)
  const recent = () => random.pick(busy())
  const present = (...people) => random.pick(people.filter(({ erasure }) => !erasure))

  function newMessage(conversation, sender, verdict?) {
    const word = `word${messages.size}x`
    const content = random.chance(0.2) ? `File of ${word}` : undefined
    const files = content ? [file('a.bin', content)] : []
    const message = { word, conversation, sender, content, files, verdict, isApproved: !verdict }
    messages.set(word, message)
    return message
  }

  /** Tries until there is an answer, as a careful client or a mail server does. */
  async function persist(attempt) {
    for (let tries = 0; tries < TRIES; tries++) {
      const answer = await attempt().catch(() => undefined)
      if (answer) return answer
    }
    violations.push('a request never got through')
    return {}
  }

  const insist = (...request) =>
    persist(async () => {
      const answer = await call(...request)
      return answer.status < 500 && answer.status !== 202 && answer
    })

  /** The API would add an erased guest again, so their erasure waits for calls that name them. */
  function naming(person, promise) {
    person.calls?.push(promise)
    return promise
  }

  async function withKey(path, message, body) {
    const { word, conversation } = message
    const send = () => insist('POST', path, body, { 'idempotency-key': word })
    // An erasure blanks every stored answer of the conversation.
    const mayDiffer = () => isDoomed(message) || conversation.guest.erasure
    const first = await send()
    if (first.status !== 201) {
      if (!mayDiffer()) violations.push(`refused: ${word}: ${first.text}`)
      return undefined
    }
    message.isAcknowledged = true
    repeatable.push(async () => {
      const { status, text } = await send()
      if (text !== first.text && !(mayDiffer() && [404, 410].includes(status)))
        violations.push(`a repeat got another answer: ${word}: ${text}`)
    })
    return JSON.parse(first.text)
  }

  const bodyOf = ({ sender, word, files }) => ({
    sender: sender.email,
    text: word,
    attachments: files,
  })

  async function create(isBatched = random.chance(0.5)) {
    if (guests.at(-1)?.erasure || guests.length === 0 || random.chance(0.4))
      guests.push({ email: `guest${guests.length}@guest.example`, calls: [] })
    const guest = guests.at(-1)
    const conversation = { guest, isBatched, reads: [] }
    const message = newMessage(conversation, ann)
    const body = {
      ...bodyOf(message),
      to: [BOB, guest.email],
      ...(!isBatched && { notify_delay: 0 }),
    }
    async function start() {
      const { id } = (await withKey('/conversations', message, body)).conversation
      const rows = await query(
        'select email, token from participants where conversation_id = ?',
        id,
      )
      const personal = rows.map(({ email, token }) => [email, `${id}.${token}@reply.example.com`])
      conversations.push(
        Object.assign(conversation, { id, personal: Object.fromEntries(personal) }),
      )
    }
    await naming(guest, start())
  }

  async function postOnce(conversation = recent(), sender = present(ann, conversation.guest)) {
    const message = newMessage(conversation, sender)
    const path = `/conversations/${conversation.id}`
    message.isAcknowledged =
      (await naming(sender, call('POST', path, bodyOf(message)))).status === 201
    return message.isAcknowledged
  }

  function post() {
    const conversation = recent()
    const message = newMessage(conversation, present(ann, conversation.guest))
    const path = `/conversations/${conversation.id}`
    return naming(message.sender, withKey(path, message, bodyOf(message)))
  }

  async function reply() {
    const conversation = recent()
    const sender = present(ann, bob, bob, conversation.guest)
    const message = newMessage(conversation, sender, isReviewed && random.weighted(VERDICTS))
    const { word, verdict, files } = message
    const envelope = { from: sender.email, to: conversation.personal[sender.email] }
    const raw = mime({ ...envelope, text: verdict === 'rewrite' ? `${word} ${SCAM}` : word, files })
    async function send() {
      const relayed = `Received: by relay.example id ${crypto.randomUUID()}\r\n${raw}`
      const { rejection } = await persist(() => receive({ ...envelope, raw: relayed }))
      // Mail that comes during or after an erasure is new data, which the log may keep.
      if (isDoomed(message)) message.cameLate = sender.wroteLate = true
      else if (rejection && verdict !== 'reject') violations.push(`bounced: ${word}`)
    }
    await send()
    message.isAcknowledged = true
    repeatable.push(send)
    if (verdict === 'hold') held.push(message)
  }

  async function release() {
    const message = held.shift()
    if (!message || isDoomed(message)) return
    message.isApproved = message.isReleased = true
    const path = `/inbound/${message.inbound}/release`
    await naming(message.sender, withKey(path, message, {}))
  }

  async function read() {
    const { id, guest, reads } = recent()
    const { email } = present(ann, guest)
    const [row] = await query('select message_count from conversations where id = ?', id)
    if (!row) return
    const reading = { email, upTo: row.message_count, began: Date.now(), ended: Infinity }
    reads.push(reading)
    await insist('PATCH', `/conversations/${id}/participants/${email}`, { last_read: reading.upTo })
    reading.ended = Date.now()
  }

  async function remove(path, what) {
    const { status, text } = await insist('DELETE', path)
    // If an answer was lost, the repeat finds nothing left.
    if (status !== 204 && status !== 404) violations.push(`${what} was refused: ${text}`)
  }

  async function deleteMessage() {
    const { id } = recent()
    const latest = `select number, text from messages where conversation_id = ? and not deleted
      order by number desc limit 5`
    const row = random.pick(await query(latest, id))
    if (!row) return
    messages.get(wordsIn(row.text)[0]).deletion = { id: `${id}.${row.number}` }
    await remove(`/conversations/${id}/${row.number}`, 'a deletion')
  }

  async function eraseConversation() {
    if (busy().length < 2) return create()
    const conversation = recent()
    conversation.erasure = 'begun'
    await remove(`/conversations/${conversation.id}`, 'an erasure')
    conversation.erasure = 'done'
  }

  async function erasePerson() {
    const { guest } = recent()
    if (guest.erasure) return
    guest.erasure = 'begun'
    await Promise.all(guest.calls)
    await remove(`/people/${guest.email}`, 'an erasure')
    guest.erasure = 'done'
  }

  const repeat = () => random.pick(repeatable.slice(random.chance(0.5) ? -10 : 0))()

  return {
    recent,
    held,
    steps: {
      create,
      post,
      postOnce,
      reply,
      repeat,
      read,
      release,
      deleteMessage,
      eraseConversation,
      erasePerson,
    },
  }
}
