import * as z from 'zod'
import type { Config } from '../../config/index.ts'
import { readBase64InPlace } from '../../lib/base64.ts'
import { log } from '../../lib/log.ts'
import { domainOf } from '../../mail/addresses.ts'
import { readMailbox } from '../../mail/read-mailbox.ts'
import type { AuthResults } from '../../mail/types.ts'
import { withoutBrackets } from '../shared/brackets.ts'
import { jsonBytes, remark } from '../shared/json.ts'
import { checked, MalformedPayload } from '../shared/payload.ts'
import type { InboundHook } from '../types.ts'
import { readNotice } from './notice.ts'
import { signature } from './signature.ts'
import { fetchStoredMail } from './stored-mail.ts'

/** The id of the mail with which SES tries a new rule. */
const SET_UP_TEST = 'AMAZON_SES_SETUP_NOTIFICATION'

const verdict = z
  .object({ status: z.string() })
  .transform(({ status }) => status.toLowerCase())
  .catch('none')

const identified = z.object({ mail: z.object({ messageId: z.string() }) })

const receivedSchema = z.object({
  mail: z.object({
    source: remark,
    commonHeaders: z
      .object({ from: z.tuple([z.string()]) })
      .optional()
      .catch(undefined),
  }),
  receipt: z.object({
    // The envelope's. `mail.destination` comes from the headers.
    recipients: z.array(z.string()),
    spfVerdict: verdict,
    dmarcVerdict: verdict,
    spamVerdict: verdict,
    virusVerdict: verdict,
    action: z.looseObject({ type: z.string(), encoding: remark }),
  }),
  content: jsonBytes.optional(),
})

const s3Action = z.object({
  bucketName: z.string().regex(/^[a-z0-9][a-z0-9.-]{1,61}[a-z0-9]$/),
  objectKey: z.string().min(1),
})

type Received = z.output<typeof receivedSchema>

export const inbound: InboundHook = {
  signature,
  retriesOnly5xx: true,
  async read(request) {
    const notice = await readNotice(request)
    if (!notice || notice.kind === 'AmazonSnsSubscriptionSucceeded') return []
    if (notice.kind !== 'Received') {
      throw new MalformedPayload('it is an event, whose topic belongs at /events/ses')
    }
    if (identified.safeParse(notice.json).data?.mail.messageId === SET_UP_TEST) return []

    const received = checked(receivedSchema, notice.json, 'the notification')
    const raw = await rawOf(received, notice.region, request.config)
    if (!raw) return []
    const { mail, receipt } = received
    const isSpam = receipt.spamVerdict === 'fail' || receipt.virusVerdict === 'fail'
    return [
      {
        recipients: receipt.recipients,
        from: mail.source,
        raw,
        authResults: authResultsOf(received),
        ...(isSpam && { isSpam }),
      },
    ]
  },
}

async function rawOf(
  { receipt: { action }, content }: Received,
  region: string,
  config: Config,
): Promise<Uint8Array | undefined> {
  if (action.type === 'S3') {
    return fetchStoredMail({ ...checked(s3Action, action, 'the S3 action'), region }, config)
  }
  if (action.type !== 'SNS') {
    // A rule's other actions can notify the topic too, and carry no mail.
    log('warn', 'ses.action-without-mail', { action: action.type.slice(0, 20) })
    return undefined
  }
  const isBase64 = action.encoding?.toUpperCase() === 'BASE64'
  const raw = content && isBase64 ? readBase64InPlace(content) : content
  if (!raw) throw new MalformedPayload('content in the notification is missing or malformed')
  return raw
}

/**
 * SES's Authentication-Results header repeats the sender's HELO unquoted, so the verdicts are used
 * instead. The one for DKIM names no domain and so proves nothing; we check signatures ourselves.
 */
function authResultsOf({ mail, receipt }: Received): AuthResults {
  const author = readMailbox(mail.commonHeaders?.from[0] ?? '')?.email
  const domain = author && domainOf(author)
  // A pass counts only for the author that SES saw, in case it read From otherwise than we do.
  const counts = domain || receipt.dmarcVerdict === 'fail'
  return {
    spf: { result: receipt.spfVerdict, domain: domainOf(withoutBrackets(mail.source ?? '')) },
    ...(counts && { dmarc: { result: receipt.dmarcVerdict, domain } }),
  }
}
