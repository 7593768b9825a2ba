/** @jsxImportSource hono/jsx */
/** @jsxRuntime automatic */
import type { Context } from 'hono'
import type { FC } from 'hono/jsx'
import type { AppEnv } from '../../api/context.ts'
import { withoutSecrets } from '../../conversation/secrets.ts'
import { awaitsConfirmation, confirmMail } from '../../inbound/confirm.ts'
import { participantWriting } from '../../inbound/decide.ts'
import { readUnposted } from '../../inbound/unposted.ts'
import { LIMITS } from '../../limits.ts'
import { cutText } from '../../mail/clean-text.ts'
import { loadRules, type MaskRules, maskText } from '../../mail/privacy/mask.ts'
import type { Words } from '../../mail/render/index.ts'
import { Refusal } from '../../refusal.ts'
import { readInbound } from '../../store/inbound.ts'
import type { InboundRow } from '../../store/schema.ts'
import type { Reader } from '../../views/reader.ts'
import { pageGroup, show } from '../pages.tsx'
import { CardPage } from '../parts/document.tsx'
import { MessageText } from '../parts/message-text.tsx'
import { Time } from '../parts/time.tsx'
import { readerOf } from './link.ts'

export const confirmPages = pageGroup()

// Link scanners follow every link in a mail, so this changes nothing.
confirmPages.get('/:key/:inboundId', async (c) => {
  const { services } = c.var
  const appName = services.config.APP_NAME
  const { reader, row } = await openQuestion(c)
  if (!awaitsConfirmation(row, reader.member))
    return show(c, <Settled appName={appName} row={row} />)

  const { mail, content } = await readUnposted(services, row)
  const rules = await previewRules(reader)
  const shown = (words: string): string =>
    maskText(withoutSecrets(services.config, reader.state, cutText(words, LIMITS.textBytes)), rules)
  const held = {
    sender: senderOf(reader, row),
    text: shown(content.text),
    quoted: content.quoted && shown(content.quoted),
    files: mail.files.length,
  }
  return show(c, <Question appName={appName} row={row} {...held} />)
})

confirmPages.post('/:key/:inboundId', async (c) => {
  const { services } = c.var
  const { reader, row } = await openQuestion(c)
  await confirmMail(services, row, reader.member)
  const settled = (await readInbound(services.store, row.id)) ?? row
  return show(c, <Settled appName={services.config.APP_NAME} row={settled} />)
})

async function openQuestion(c: Context<AppEnv>): Promise<{ reader: Reader; row: InboundRow }> {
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
}

const Question: FC<About & Words & { sender: string; files: number }> = (props) => (
  <CardPage appName={props.appName} title="Was this you?">
    <p>
      This reply came from <bdi class="strong">{props.sender}</bdi>, which we do not know as your
      address. Nobody else in the conversation has seen it.
    </p>
    <blockquote class="bubble">
      <MessageText text={props.text} quoted={props.quoted} />
      <p class="quiet">
        <small>
          <Time at={props.row.received} />
          {props.files > 0 && ` · ${props.files} ${props.files === 1 ? 'file' : 'files'}`}
        </small>
      </p>
    </blockquote>
    {props.row.verdict === 'fail' && (
      <p class="banner warn">Its sender may be forged. Confirm only if you wrote these words.</p>
    )}
    <form method="post">
      <button type="submit" class="primary">
        Yes, post it as me
      </button>
    </form>
    <p class="quiet">
      Other replies from that address, waiting or still to come, will be posted as you too. If it
      was not you, close this page.
    </p>
  </CardPage>
)

const Settled: FC<About> = ({ appName, row }) =>
  row.status === 'posted' ? (
    <CardPage appName={appName} title="The reply is posted">
      <p>It is in the conversation now. You can close this page.</p>
    </CardPage>
  ) : (
    <CardPage appName={appName} title="Nothing to confirm">
      <p>That mail is no longer waiting for your answer.</p>
    </CardPage>
  )
