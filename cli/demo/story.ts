import type { Message } from '../../src/client.ts'
import {
  type Mail,
  type Person,
  type Reply,
  receive,
  type Service,
  send,
  writeReply,
} from './mail-client.ts'
import type { Report } from './report.ts'

const BUYER: Person = { name: 'Ann', email: 'ann@buyer.example' }
const SELLER: Person = { name: 'Bob', email: 'bob@seller.example' }

const QUESTION = 'Is the blue bike still for sale?'
const ANSWER = `It is. Come by on Saturday, or write to me at ${SELLER.email}.`
const UNMASKED_PART = 'It is. Come by on Saturday'
const THANKS = 'Saturday suits me. See you at ten!'

interface Stage extends Service {
  report: Report
  id: string
}

const messagesOf = async ({ api, id }: Stage): Promise<Message[]> =>
  (await api.getConversation({ id })).conversation.messages

const shows = (text: string, person: Person): boolean => text.toLowerCase().includes(person.email)

async function startConversation({ api }: Service, report: Report): Promise<string> {
  report.step('Ann, a buyer, asks Bob, a seller. The application posts it through the API.')
  const first = { sender: BUYER, to: SELLER, subject: 'Blue bike', text: QUESTION }
  const { conversation } = await api.createConversation(first)
  report.show(`POST /api/v1/conversations\n${JSON.stringify(first)}`)
  report.check('Bob is to be told', conversation.messages[0]?.notifications.join() === SELLER.email)
  return conversation.id
}

async function readMail(stage: Stage, reader: Person, nth: number, words: string): Promise<Mail> {
  const other = reader === BUYER ? SELLER : BUYER
  stage.report.step(`${reader.name} gets a mail.`)
  const mail = await receive(stage, reader, nth)
  stage.report.show(`From: ${mail.from}\nSubject: ${mail.subject}\n\n${mail.text}`)
  stage.report.check(`It has ${other.name}'s words`, mail.text.includes(words))
  stage.report.check(`${other.name}'s address is nowhere in it`, !shows(mail.everything, other))
  return mail
}

async function answer(stage: Stage, writer: Person, mail: Mail, words: string): Promise<Reply> {
  stage.report.step(`${writer.name} replies by mail, quoting the original.`)
  const before = await messagesOf(stage)
  const reply = writeReply(writer, mail, words)
  stage.report.show(`${reply.body.split('\n').slice(0, 6).join('\n')}\n> …`)
  await send(stage, reply, 'first.example')

  const posted = (await messagesOf(stage))[before.length]
  stage.report.check(`It is the next message, from ${writer.name}`, posted?.sender === writer.email)
  stage.report.check('Every new word is kept, and the quote is gone', posted?.text === words)
  return reply
}

async function repeat(stage: Stage, reply: Reply): Promise<void> {
  stage.report.step('A mail server delivers that same reply again.')
  const before = await messagesOf(stage)
  await send(stage, reply, 'second.example')
  stage.report.check('It is not posted twice', (await messagesOf(stage)).length === before.length)
}

async function openLink({ api, id, report }: Stage, mail: Mail): Promise<void> {
  report.step('Ann opens the link in her mail.')
  const { participants } = await api.listParticipants({ id })
  const link = participants.find(({ email }) => email === BUYER.email)?.link
  report.check('The mail has her link', Boolean(link && mail.text.includes(link)))
  if (!link) return
  const response = await fetch(link)
  const page = await response.text()
  const isWhole = [QUESTION, UNMASKED_PART, THANKS].every((words) => page.includes(words))
  report.check('The page has the whole conversation', response.ok && isWhole)
  report.check("Bob's address is nowhere on it", !shows(page, SELLER))
}

async function readBack(stage: Stage): Promise<void> {
  stage.report.step('The application reads the conversation. Only it sees real addresses.')
  const messages = await messagesOf(stage)
  const lines = messages.map((each) => `${each.number}. ${each.sender} (${each.via}): ${each.text}`)
  stage.report.show(lines.join('\n'))
  const { mailbox } = await stage.api.listKeptMail()
  stage.report.check('Three messages made three mails', lines.length === 3 && mailbox.length === 3)
}

export async function playStory(service: Service, report: Report): Promise<void> {
  const stage = { ...service, report, id: await startConversation(service, report) }
  const toSeller = await readMail(stage, SELLER, 1, QUESTION)
  await repeat(stage, await answer(stage, SELLER, toSeller, ANSWER))
  const toBuyer = await readMail(stage, BUYER, 1, UNMASKED_PART)
  await answer(stage, BUYER, toBuyer, THANKS)
  await readMail(stage, SELLER, 2, THANKS)
  await openLink(stage, toBuyer)
  await readBack(stage)
}
