import * as z from 'zod'
import type { AuthResults } from '../../mail/types.ts'
import { type Form, formOf } from '../shared/form.ts'
import { jsonBytes, jsonOf, jsonText, listOf, readJson, remark } from '../shared/json.ts'
import { checked, MalformedPayload } from '../shared/payload.ts'
import { spamByScore } from '../shared/spam.ts'
import type { InboundHook } from '../types.ts'
import { attachments, fieldTree, subtree } from './field-tree.ts'
import { formatOf } from './format.ts'
import { rebuildNormalised, withStoredFiles } from './normalised.ts'
import { signature } from './signature.ts'

/** A verdict that is missing or odd counts as none. */
const verdict = <Schema extends z.ZodType>(schema: Schema) => schema.optional().catch(undefined)

const finding = z.object({ result: z.string(), domain: z.string() })
/** Says that a check ran, and not that it passed. */
const success = z.literal([true, 'true'])

const envelopeSchema = z.object({
  to: jsonText,
  recipients: listOf(jsonText).nullish(),
  from: remark,
  spamd: verdict(z.object({ score: spamByScore })),
  spf: verdict(finding),
  dkim: verdict(z.object({ success, result: z.array(verdict(finding)) })),
  dmarc: verdict(
    z.object({ success, result: z.string(), details: verdict(z.object({ domain: z.string() })) }),
  ),
})

const postSchema = z.object({ envelope: envelopeSchema, message: jsonBytes.nullish() })

export const inbound: InboundHook = {
  signature,
  bounces: true,
  retriesOnly5xx: true,
  async read(request) {
    const format = formatOf(request)
    const toTree = format === 'original' ? originalTree : fieldTree
    const tree = format === 'json' ? jsonOf(request) : toTree(formOf(request))
    const { envelope, message } = checked(postSchema, tree, 'the mail')
    return [
      {
        recipients: [envelope.to, ...(envelope.recipients ?? [])],
        from: envelope.from,
        raw: await (message
          ? withStoredFiles(message, tree, request)
          : rebuildNormalised(tree, request)),
        authResults: verdicts(envelope),
        isSpam: envelope.spamd?.score,
      },
    ]
  },
}

/** The original format is the raw one with its envelope in top-level fields. */
function originalTree(form: Form): Record<string, unknown> {
  const message = form.bytes('message')
  if (!message) throw new MalformedPayload('the form has neither an envelope nor a message')
  const recipients = form.bytes('recipients')
  const envelope = {
    to: form.text('to'),
    from: form.text('from'),
    recipients: recipients?.length ? readJson(recipients, 'the field recipients') : undefined,
    spf: subtree(form, 'spf'),
  }
  return { envelope, message, attachments: attachments(form) }
}

function verdicts({ spf, dkim, dmarc }: z.output<typeof envelopeSchema>): AuthResults {
  const domain = dmarc?.details?.domain
  // With no domain, a DMARC pass cannot be tied to the author. A failure is heeded all the same.
  const isTelling = dmarc && (domain || dmarc.result === 'fail')
  return {
    spf,
    dkim: dkim?.result.filter((each) => each !== undefined),
    dmarc: isTelling ? { result: dmarc.result, domain } : undefined,
  }
}
