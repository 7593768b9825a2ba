import * as z from 'zod'
import { utf8 } from '../../lib/bytes.ts'
import { composeMime } from '../../mail/compose/index.ts'
import { BARRED_BY_SES } from '../shared/barred-files.ts'
import { DELIVERY_TAG, httpSender } from '../shared/mail-api.ts'
import { hostOf, signedHeaders } from './aws.ts'

const PATH = '/v2/email/outbound-emails'

const success = z.object({ MessageId: z.string() })
const text = z.string().optional().catch(undefined)
/** AWS's own clients look for an error's name and its words in each of these places. */
const failure = z.object({ __type: text, code: text, message: text, Message: text })

export const sender = httpSender({
  origin: ({ AWS_REGION = '' }) => `https://${hostOf('email', AWS_REGION)}`,
  limits: { barredExtensions: BARRED_BY_SES },

  async request({ id, mail }, config, origin) {
    const body = JSON.stringify({
      Destination: { ToAddresses: [mail.to] },
      Content: { Raw: { Data: utf8(composeMime(mail)).toBase64() } },
      EmailTags: [{ Name: DELIVERY_TAG, Value: id }],
      ConfigurationSetName: config.SES_CONFIGURATION_SET,
      ConfigurationOverrides: {
        Tracking: { OpenTrackingEnabled: 'DISABLED', ClickTrackingEnabled: 'DISABLED' },
      },
    })
    const region = config.AWS_REGION ?? ''
    const signed = await signedHeaders({ service: 'ses', region, url: origin + PATH, body }, config)
    return { path: PATH, headers: { 'Content-Type': 'application/json', ...signed }, body }
  },

  accepted({ ok, json }) {
    const providerId = success.safeParse(json).data?.MessageId
    return ok && providerId ? { providerId } : undefined
  },

  explain(json, { headers }) {
    const said = failure.safeParse(json).data
    // The name may come as `namespace#Name` or as `Name:URL`.
    const type = headers.get('x-amzn-ErrorType') ?? said?.code ?? said?.__type
    const name = type?.split(':')[0]?.split('#').at(-1)
    return [name, said?.message ?? said?.Message].filter(Boolean).join(': ') || undefined
  },

  // SES does not say which address it finds malformed, so no answer here suppresses one.
  failures: [
    [/daily message quota/i, 'bad-setup'],
    [/maximum sending rate|^(TooManyRequests|Throttling)/i, 'rate-limited'],
    // MessageRejected is also the answer for an unverified domain, and in the sandbox.
    [/not verified|^(MailFromDomain|SendingPaused|AccountSuspended|NotFound)/i, 'bad-setup'],
    [/^(AccessDenied|UnrecognizedClient|InvalidSignature|LimitExceeded)/, 'bad-setup'],
    [/illegal (file ?name|address)|virus|message (length|is too)|too (long|large)/i, 'bad-message'],
    [/(local address|domain) (contains|starts|ends)|missing final '@domain'/i, 'bad-message'],
  ],
})
