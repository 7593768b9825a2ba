import { once } from 'node:events'
import { readFile } from 'node:fs/promises'
import { createServer, type IncomingMessage, type Server } from 'node:http'
import { join } from 'node:path'
import { text } from 'node:stream/consumers'
import { type Mail, receive, type Service, send, writeReply } from '../../cli/demo/mail-client.ts'
import { HOST } from '../../cli/local/port.ts'
import { BUYER, SELLER } from './conversations.ts'

type Route = (request: IncomingMessage) => Promise<Response>

/** The marketplace's own server. All that the inbox needs of it is `GET /token`. */
export async function serveMarket(
  service: Service,
  port: number,
  tokenSeconds: number,
): Promise<Server> {
  const { url, api } = service

  async function file(name: string, type: string): Promise<Response> {
    const content = await readFile(join(import.meta.dirname, 'public', name), 'utf8')
    return new Response(content.replace('SERVICE_URL', url), { headers: { 'content-type': type } })
  }

  async function sellersLatestMail(): Promise<Mail> {
    const { mailbox } = await api.listKeptMail({ to: SELLER.email, limit: 1000 })
    return receive(service, SELLER, Math.max(1, mailbox.length))
  }

  const routes: Record<string, Route> = {
    'GET /': () => file('index.html', 'text/html'),
    'GET /style.css': () => file('style.css', 'text/css'),
    'GET /mail-program.js': () => file('mail-program.js', 'text/javascript'),

    // A real application takes the person from its own session, and answers 401 if there is none.
    'GET /token': async () =>
      Response.json(await api.createToken({ email: BUYER.email, expires_in: tokenSeconds })),

    // These two stand in for the seller's mail provider.
    'GET /mail': async () => {
      const { from, subject, text } = await sellersLatestMail()
      return Response.json({ from, subject, text })
    },
    'POST /mail': async (request) => {
      const reply = writeReply(SELLER, await sellersLatestMail(), await text(request))
      await send(service, reply, 'mail.example.net')
      return new Response(null, { status: 204 })
    },
  }

  // The components need no inline script or style.
  const policy = [
    "default-src 'none'",
    "style-src 'self'",
    `script-src 'self' ${url}`,
    `connect-src 'self' ${url} ${url.replace('http', 'ws')}`,
    `img-src data: ${url}`,
    "require-trusted-types-for 'script'",
    'trusted-types lit-html',
  ].join('; ')

  const server = createServer(async (request, response) => {
    const route = routes[`${request.method} ${request.url?.split('?')[0]}`]
    const answer = route
      ? await route(request).catch((error) => new Response(String(error), { status: 500 }))
      : new Response('No such page.', { status: 404 })
    response.writeHead(answer.status, {
      'content-type': answer.headers.get('content-type') ?? 'text/plain',
      'content-security-policy': policy,
      'cache-control': 'no-store',
    })
    response.end(await answer.text())
  })
  await once(server.listen(port, HOST), 'listening')
  return server
}
