/** @jsxImportSource hono/jsx */
/** @jsxRuntime automatic */
import type { FC } from 'hono/jsx'
import { withoutSecrets } from '../../conversation/secrets.ts'
import { awaitsConfirmation, confirmMail, disownMail, mayDisown } from '../../inbound/confirm.ts'
import { participantWriting } from '../../inbound/decide.ts'
import { readUnposted } from '../../inbound/unposted.ts'
import { sayCount } from '../../languages/format.ts'
import { LIMITS } from '../../limits.ts'
import { cutText } from '../../mail/clean-text.ts'
import { loadRules, type MaskRules } from '../../mail/privacy/mask.ts'
import type { Words } from '../../mail/render/index.ts'
import { Refusal } from '../../refusal.ts'
import { addressesOf } from '../../store/conversations.ts'
import { readInbound } from '../../store/inbound.ts'
import { noticeFor } from '../../store/reasons.ts'
import type { InboundRow } from '../../store/schema.ts'
import { LINK_PATHS } from '../../views/links.ts'
import type { Reader } from '../../views/reader.ts'
import { CardPage } from '../parts/document.tsx'
import { usePhrases } from '../parts/look.ts'
import { MessageText } from '../parts/message-text.tsx'
import { Phrase } from '../parts/phrase.tsx'
import { Time } from '../parts/time.tsx'
import { type ParticipantContext, participantGroup, showIn } from './group.tsx'
import { readerOf } from './link.ts'

export const confirmPages = participantGroup()

// Link scanners follow every link in a mail, so this changes nothing.
confirmPages.get('/:key/:inboundId', async (c) => {
  const { services } = c.var
  const { reader, row } = await openQuestion(c)
  if (!awaitsConfirmation(row, reader.member))
    return showIn(c, reader.phrases, <Settled {...about(c, reader, row)} />)

  const { mail, content } = await readUnposted(services, row)
  const rules = await previewRules(reader)
  const shown = (words: string): string =>
    reader.mask(
      withoutSecrets(services.config, reader.state, cutText(words, LIMITS.textBytes)),
      rules,
    )
  const held = {
    sender: senderOf(reader, row),
    text: shown(content.text),
    quoted: content.quoted && shown(content.quoted),
    files: mail.files.length,
  }
  return showIn(c, reader.phrases, <Question {...about(c, reader, row)} {...held} />)
})

confirmPages.post('/:key/:inboundId', async (c) => {
  const { services } = c.var
  const { reader, row } = await openQuestion(c)
  await confirmMail(services, row, reader.member)
  const now = await openQuestion(c)
  return showIn(c, reader.phrases, <Settled {...about(c, now.reader, now.row)} />)
})

confirmPages.post('/:key/:inboundId/disown', async (c) => {
  const { reader, row } = await openQuestion(c)
  await disownMail(c.var.services, row, reader.member)
  const now = await openQuestion(c)
  // The address that they are registered with cannot be disowned.
  const isDisowned = !addressesOf(now.reader.member).includes(row.sender ?? '')
  const page = <Settled {...about(c, now.reader, now.row)} isDisowned={isDisowned} />
  return showIn(c, reader.phrases, page)
})

async function openQuestion(c: ParticipantContext): Promise<{ reader: Reader; row: InboundRow }> {
  const id = c.req.param('inboundId')?.toLowerCase() ?? ''
  const reader = await readerOf(c, 'confirm', id)
  const row = await readInbound(c.var.services.store, id)
  if (!row)
    throw new Refusal('gone', 'That mail is no longer kept. If it was yours, send it again.')
  return { reader, row }
}

/** Hides every address: hiding only the participants' would let a reader mail in guesses at them. */
function previewRules({ state }: Reader): Promise<MaskRules> {
  const privacy = state.conversation.privacy === 'open' ? 'open' : 'strict'
  return loadRules({ privacy, addresses: [] })
}

/** They cannot answer without seeing the address, unless it has since become a participant's. */
function senderOf(reader: Reader, { sender }: InboundRow): string {
  return sender && participantWriting(reader.state, sender) ? reader.mask(sender) : (sender ?? '')
}

interface About {
  appName: string
  row: InboundRow
  /** Where to say that it was somebody else, if they still can. */
  disownPath: string | undefined
}

const about = (c: ParticipantContext, { member }: Reader, row: InboundRow): About => ({
  appName: c.var.services.config.APP_NAME,
  row,
  disownPath: mayDisown(row, member)
    ? `${LINK_PATHS.confirm}/${c.req.param('key')}/${row.id}/disown`
    : undefined,
})

const Question: FC<About & Words & { sender: string; files: number }> = (props) => {
  const { question, locale } = usePhrases()
  return (
    <CardPage appName={props.appName} title={question.title}>
      <p>
        <Phrase
          text={question.plain}
          values={{ sender: <bdi class="strong">{props.sender}</bdi> }}
        />
      </p>
      <blockquote class="bubble">
        <MessageText text={props.text} quoted={props.quoted} />
        <p class="quiet">
          <small>
            <Time at={props.row.received} />
            {props.files > 0 && ` · ${sayCount(question.files, props.files, locale)}`}
          </small>
        </p>
      </blockquote>
      {props.row.verdict === 'fail' && <p class="banner warn">{question.forged}</p>}
      <div class="row">
        <form method="post">
          <button type="submit" class="primary">
            {question.yes}
          </button>
        </form>
        <Disown path={props.disownPath} />
      </div>
      {props.row.verdict !== 'fail' && <p class="quiet">{question.alias}</p>}
    </CardPage>
  )
}

const Disown: FC<{ path: string | undefined }> = ({ path }) =>
  path ? (
    <form method="post" action={path}>
      <button type="submit">{usePhrases().question.no}</button>
    </form>
  ) : null

const Settled: FC<About & { isDisowned?: boolean }> = (props) => {
  const { appName, row, disownPath, isDisowned = row.reason === 'disowned' } = props
  const { question, notices, mail } = usePhrases()
  const isPosted = row.status === 'posted'
  const notice = noticeFor(row.reason)
  const title = isPosted ? question.posted : notice ? mail.notice : question.title
  return (
    <CardPage appName={appName} title={title}>
      {notice && <p>{notices[notice]}</p>}
      {isDisowned && <p>{question.disowned}</p>}
      {!isPosted && !notice && !isDisowned && <p>{question.settled}</p>}
      {disownPath && <p>{question.alias}</p>}
      <Disown path={disownPath} />
    </CardPage>
  )
}
