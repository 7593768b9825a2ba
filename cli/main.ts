#!/usr/bin/env node
import { backup } from './backup/backup.ts'
import { restore } from './backup/restore.ts'
import { demo } from './demo/index.ts'
import { deploy } from './deploy/index.ts'
import { dev } from './dev.ts'
import { doctor } from './doctor.ts'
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
              --dry-run             Check the settings and the bundle, and change nothing
              --adopt-bucket        Use a bucket of our name that was there before
  doctor    Check a deployment: its settings, DNS records and webhook, and a mail out and back.
              --url URL             By default PUBLIC_URL in the settings file
              --wait SECONDS        How long the mail and its event may take; 45
  backup DIR
            Copy the database and the files into a folder. Safe to run again.
              --local               Those of \`dev\`, and not of the deployment
  restore DIR
            Copy a backup into an empty database. Safe to run again.
              --local               That of \`dev\`, and not of the deployment
              --adopt-bucket        Go ahead though the bucket holds other objects`

const COMMANDS = new Map(Object.entries({ dev, demo, deploy, doctor, backup, restore }))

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
