import { createClient } from '../../../src/client.ts'
import { CLI, serve } from './processes.ts'

export const DEV = [process.execPath, CLI, 'dev']

/** Runs `conversations dev` in a folder, until the test ends. */
export async function startDev(folder, command = DEV) {
  const job = await serve(command, folder, 'Ctrl-C stops it.', { PORT: '0' })
  const printed = (pattern) => pattern.exec(job.output)[1]
  const [url, apiKey] = [printed(/running at (\S+)/), printed(/API key +(\S+)/)]
  return { job, printed, url, apiKey, api: createClient({ url, apiKey }) }
}
