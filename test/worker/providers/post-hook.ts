import { SETTINGS } from '../../support/settings.ts'
import { request } from '../../support/worker.ts'

/** Makes a provider's call. A `password` of null sends no Basic authentication. */
export async function postHook({ path, headers, body }, password = SETTINGS.INBOUND_SECRET) {
  const basic = password === null ? {} : { Authorization: `Basic ${btoa(`anyone:${password}`)}` }
  const response = await request(path, { method: 'POST', headers: { ...headers, ...basic }, body })
  const text = await response.text()
  const isJson = response.headers.get('Content-Type')?.includes('json')
  return {
    status: response.status,
    headers: response.headers,
    text,
    ...(isJson && { body: JSON.parse(text) }),
  }
}
