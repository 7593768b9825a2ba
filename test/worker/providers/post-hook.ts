import { readConfig } from '../../../src/config/index.ts'
import { loadEventHook, loadInboundHook } from '../../../src/providers/index.ts'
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

/** The mails or events that a hook finds in a call, without storing them. */
export async function readHook({ path, headers, body }) {
  const url = new URL(path, SETTINGS.PUBLIC_URL)
  const [, kind, provider] = url.pathname.split('/')
  const hook = await (kind === 'inbound' ? loadInboundHook : loadEventHook)(provider)
  const call = new Request(url, { method: 'POST', headers, body })
  const config = readConfig(SETTINGS)
  if (!hook.split)
    return hook.read({ url, headers: call.headers, body: await call.bytes(), config })
  const mails = []
  await hook.split(call, config, async (entry) => {
    mails.push(hook.readEntry({ ...entry, json: entry.json.slice() }))
  })
  return mails.filter(Boolean)
}
