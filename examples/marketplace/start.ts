import { join } from 'node:path'
import { parseArgs } from 'node:util'
import { claimPort, localUrl } from '../../cli/local/port.ts'
import { withLocalServer } from '../../cli/local/server.ts'
import { newLocalSettings } from '../../cli/local/settings.ts'
import { stopSignal } from '../../cli/stop-signal.ts'
import { withScratch } from '../../cli/work-folder.ts'
import { createClient } from '../../src/client.ts'
import { startConversations } from './conversations.ts'
import { serveMarket } from './server.ts'

// Runs the service and the marketplace on two ports of this machine. No mail leaves it.

const { values } = parseArgs({
  options: {
    port: { type: 'string', default: '0' },
    'token-seconds': { type: 'string', default: '3600' },
  },
})
const stop = stopSignal()
const [marketPort, port] = await Promise.all([claimPort(values.port), claimPort('0')])
const settings = {
  ...newLocalSettings(port),
  APP_NAME: 'Bike Market',
  // Only pages of these origins may use browser tokens.
  ALLOWED_ORIGINS: `${localUrl(marketPort)} http://localhost:${marketPort}`,
}

console.log('Starting the Worker on throw-away data…')
await withScratch((scratch) =>
  withLocalServer(
    { port, settings, state: join(scratch, 'state'), scratch, stop },
    async ({ url, ended }) => {
      const api = createClient({ url, apiKey: settings.API_KEY })
      await startConversations(api)
      const server = await serveMarket(
        { url, api, stop },
        marketPort,
        Number(values['token-seconds']),
      )
      console.log(`Bike Market is at ${localUrl(marketPort)}. Ctrl+C stops it.`)
      await ended
      server.close()
      server.closeAllConnections()
    },
  ),
).catch((error) => {
  if (!stop.aborted) throw error
})
