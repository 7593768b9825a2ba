import { formOf } from '../shared/form.ts'
import type { HookRequest } from '../types.ts'

/** `multipart` covers the normalised and the raw format, which share their envelope. */
export function formatOf(request: HookRequest): 'json' | 'multipart' | 'original' {
  if (/^application\/json/i.test(request.headers.get('Content-Type') ?? '')) return 'json'
  const hasEnvelope = formOf(request).fields.some(({ name }) => name.startsWith('envelope['))
  return hasEnvelope ? 'multipart' : 'original'
}
