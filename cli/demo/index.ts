import { join } from 'node:path'
import { parseArgs } from 'node:util'
import { createClient } from '../../src/client.ts'
import { claimPort } from '../local/port.ts'
import { withLocalServer } from '../local/server.ts'
import { newLocalSettings } from '../local/settings.ts'
import { withScratch } from '../work-folder.ts'
import { Report } from './report.ts'
import { playStory } from './story.ts'

/** Plays the main job against the real Worker, and keeps nothing. */
export async function demo(args: string[], stop: AbortSignal): Promise<void> {
  parseArgs({ args })
  const port = await claimPort('0')
  const settings = { ...newLocalSettings(port), APP_NAME: 'Bike Market' }
  const report = new Report()

  console.log('Starting the Worker on throw-away data…')
  await withScratch((scratch) =>
    withLocalServer({ port, settings, state: join(scratch, 'state'), scratch, stop }, ({ url }) =>
      playStory({ url, api: createClient({ url, apiKey: settings.API_KEY }), stop }, report),
    ),
  )
  report.conclude()
}
