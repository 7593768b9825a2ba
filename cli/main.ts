#!/usr/bin/env node
import { demo } from './demo/index.ts'
import { deploy } from './deploy/index.ts'
import { dev } from './dev.ts'
import { stopSignal } from './stop-signal.ts'
import { UserError } from './user-error.ts'

const USAGE = `Usage: conversations <command>

  dev       Serve on this machine. Mail is kept, not sent.
              --port N              By default PORT, else 8787, else a free one
  demo      Play a seller and a buyer against a throw-away server.
  deploy    Deploy to Cloudflare, or upgrade. Safe to run again.
              --mail-domain DOMAIN  The domain of reply addresses; needed the first time
              --update NAME         Overwrite this setting with its value in the settings file
              --wait SECONDS        How long /health may take to answer; 90
              --dry-run             Check the settings and the bundle, and change nothing`

const COMMANDS = new Map(Object.entries({ dev, demo, deploy }))

const isBadArgument = (error: unknown): error is Error =>
  error instanceof Error && 'code' in error && String(error.code).startsWith('ERR_PARSE_ARGS')

async function main(words: string[]): Promise<number> {
  const [name = '', ...args] = words
  const command = COMMANDS.get(name)
  const wantsHelp = name === 'help' || words.includes('--help') || words.includes('-h')
  if (wantsHelp || !command) {
    console[wantsHelp ? 'log' : 'error'](USAGE)
    return wantsHelp ? 0 : 2
  }

  const stop = stopSignal()
  try {
    await command(args, stop)
    return 0
  } catch (error) {
    if (stop.aborted) return 130
    if (isBadArgument(error)) {
      console.error(`${error.message}\n\n${USAGE}`)
      return 2
    }
    console.error(error instanceof UserError ? `\n${error.message}` : error)
    return 1
  }
}

process.exitCode = await main(process.argv.slice(2))
