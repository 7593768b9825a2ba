import { request } from '../../support/worker.ts'

// What a browser with no JavaScript does.

export const MARKUP = `<img src=x onerror="alert('x')"></textarea></title>`
export const MARKUP_AS_TEXT = '&lt;img src=x onerror=&quot;alert(&#39;x&#39;)&quot;&gt;'

export async function visit(url, init = {}) {
  const response = await request(url, init)
  const html = new TextDecoder().decode(await response.bytes())
  return { status: response.status, headers: response.headers, html }
}

/** Sends a multipart form. A list gives a field several values. */
export function submit(url, fields = {}, headers = {}) {
  const body = new FormData()
  for (const [name, values] of Object.entries(fields))
    for (const value of [values].flat()) body.append(name, value)
  const own = { origin: 'null', 'sec-fetch-site': 'same-origin' }
  return visit(url, { method: 'POST', body, headers: { ...own, ...headers } })
}

export const hiddenField = ({ html }, name) =>
  new RegExp(`name="${name}" value="([^"]*)"`).exec(html)?.[1]

export const numbersOn = ({ html }) =>
  Array.from(html.matchAll(/data-number="(\d+)"/g), ([, number]) => Number(number))
