import { digestId, sha256 } from '../lib/crypto.ts'
import type { Form } from '../providers/shared/form.ts'
import type { Receipt } from '../store/receipts.ts'

/**
 * Makes a form that is sent twice act once. The key covers every field, not the nonce alone: what
 * is edited and sent again, after the Back button, is something new and must not be dropped.
 */
export async function receiptFor(form: Form, ...scope: string[]): Promise<Receipt | undefined> {
  if (!form.bytes('nonce')?.length) return undefined
  const parts: string[] = []
  for (const { name, filename = '', content } of form.fields) {
    parts.push(name, filename, (await sha256(content)).toHex())
  }
  const key = await digestId('form', ...scope, ...parts)
  return { key, request: key }
}
