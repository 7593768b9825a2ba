import * as z from 'zod'
import { concat } from '../../lib/bytes.ts'
import { type BodyText, rebuildMime } from '../../mail/compose/rebuild.ts'
import { type Form, formOf } from '../shared/form.ts'
import { jsonText, listOf, readJson } from '../shared/json.ts'
import { checked, MalformedPayload } from '../shared/payload.ts'
import { spamByHeader } from '../shared/spam.ts'
import type { InboundHook } from '../types.ts'
import { signatureIn } from './signature.ts'

// A header with parameters can come as a list of its value and those parameters.
const headerValue = z.union([
  jsonText,
  z.tuple([jsonText], z.unknown()).transform(([value]) => value),
])
const headersSchema = listOf(z.tuple([jsonText, headerValue.catch('')]))

const SPAM_MARK = /^X-Mailgun-Sflag: *yes/im

/** No verdict on the sender is passed on: Mailgun's are mail headers, which a sender could have written. */
export const inbound: InboundHook = {
  stopStatus: 406,
  signature: signatureIn((request) => {
    const form = formOf(request)
    const [timestamp, token] = [form.text('timestamp'), form.text('token')]
    return { timestamp, token, signatures: [form.text('signature')] }
  }),
  read(request) {
    const form = formOf(request)
    const raw = form.bytes('body-mime') ?? rebuild(form)
    const recipients = form.text('recipient')?.split(',') ?? []
    return [{ recipients, from: form.text('sender'), raw, isSpam: spamByHeader(raw, SPAM_MARK) }]
  },
}

function rebuild(form: Form): Uint8Array {
  if (form.bytes('message-url') && form.bytes('attachments')) {
    throw new MalformedPayload('the route must use forward(), as store() leaves the files out')
  }
  const json = form.bytes('message-headers')
  if (!json) throw new MalformedPayload('the form has neither body-mime nor message-headers')
  const what = 'the field message-headers'
  // A body in several pieces repeats its field.
  const body = (name: string): BodyText => ({
    content: concat(form.all(name).map(({ content }) => content)),
  })
  return rebuildMime({
    headers: checked(headersSchema, readJson(json, what), what),
    text: body('body-plain'),
    html: body('body-html'),
    files: form.numbered('attachment-'),
  })
}
