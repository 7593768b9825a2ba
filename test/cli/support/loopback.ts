import { once } from 'node:events'
import { createServer } from 'node:http'
import { text } from 'node:stream/consumers'
import { onTestFinished } from 'vitest'

/** A stand-in that lasts for one test. `answer` gives a status and a body, which is sent as JSON. */
export async function standIn(answer) {
  const server = createServer(async (request, response) => {
    const [status, body] = await answer(request, await text(request).catch(() => ''))
    response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body))
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => {
    server.close().closeAllConnections()
  })
  const { port } = server.address()
  return { port, url: `http://127.0.0.1:${port}` }
}

export const isListening = (url) =>
  fetch(url).then(
    () => true,
    () => false,
  )
