import { existsSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { chromium } from 'playwright-core'

const NAMES = ['chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable']

/** Without these, Chromium calls home as it starts. */
const OFFLINE = [
  '--disable-gpu',
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
]

function findChromium() {
  const folders = (process.env.PATH ?? '').split(delimiter)
  const onPath = NAMES.flatMap((name) => folders.map((folder) => join(folder, name)))
  const path = process.env.CHROMIUM_PATH || onPath.find(existsSync)
  if (!path) throw new Error('No Chromium on PATH. Install it, or set CHROMIUM_PATH.')
  return path
}

export const launchChromium = () =>
  chromium.launch({ executablePath: findChromium(), args: OFFLINE })
