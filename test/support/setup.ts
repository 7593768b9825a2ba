import { abortAllDurableObjects, applyD1Migrations } from 'cloudflare:test'
import { env } from 'cloudflare:workers'
import { afterEach, beforeAll, beforeEach, vi } from 'vitest'
import { resetStandIns } from './stand-ins.ts'
import { emptyStorage, resetClock, resetSettings } from './worker.ts'

beforeAll(() => applyD1Migrations(env.DB, env.MIGRATIONS))

beforeEach(() => {
  resetStandIns()
  // The Worker's log lines, for tests to read through `console.error.mock` and its kin.
  for (const level of ['info', 'warn', 'error'])
    vi.spyOn(console, level).mockImplementation(() => {})
})

afterEach(async ({ task }) => {
  await abortAllDurableObjects()
  resetSettings()
  await emptyStorage()
  if (task.result?.state === 'fail') console.log(console.error.mock?.calls.join('\n'))
  resetClock()
  vi.restoreAllMocks()
})
