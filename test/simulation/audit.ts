import { api, query, storedKeys } from '../support/worker.ts'

/** Compares what is stored and was delivered with what was acknowledged. */
export async function audit(world, sent, isExactlyOnce) {
  const problems = []
  const conversations = []
  for (const { id } of await query('select id from conversations')) {
    conversations.push((await api('GET', `/conversations/${id}`)).body.conversation)
  }
  const messages = conversations.flatMap((conversation) => conversation.messages)
  const copies = Map.groupBy(messages, ({ text }) => text)
  const events = new Set(world.events.values())

  for (const [text, { acknowledged, content }] of sent) {
    const [message, ...more] = copies.get(text) ?? []
    if (more.length > 0) problems.push(`stored twice: ${text}`)
    if (!message && acknowledged) problems.push(`lost: ${text}`)
    if (!message || !content) continue
    const download = await api('GET', message.attachments[0].url.split('/v1')[1])
    if (download.text !== content) problems.push(`file lost: ${text}`)
  }

  for (const { id, messages: thread, message_count, participants } of conversations) {
    const isGapless = thread.every(({ number }, index) => number === index + 1)
    if (!isGapless || thread.length !== message_count) problems.push(`a gap in ${id}`)
    for (const message of thread) {
      if (!events.has(`message.created ${message.id}`)) problems.push(`no webhook: ${message.id}`)
      for (const to of participants.filter((email) => email !== message.sender)) {
        const mails = world.mails.get(`${to} <${message.number}.${id}`) ?? []
        if (!mails[0]?.includes(message.text)) problems.push(`not mailed: ${message.id} to ${to}`)
        if (mails.length > 1 && isExactlyOnce) problems.push(`mailed twice: ${message.id} to ${to}`)
      }
    }
  }

  const named = new Set(
    [
      ...(await query("select 'raw/' || id key from inbound")),
      ...(await query("select value ->> 'key' key from messages, json_each(attachments)")),
    ].map(({ key }) => key),
  )
  for (const key of await storedKeys()) if (!named.delete(key)) problems.push(`orphaned: ${key}`)
  for (const key of named) problems.push(`missing from R2: ${key}`)
  return { messages: messages.length, problems }
}
