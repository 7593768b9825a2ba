import { parseArgs } from 'node:util'
import { npmTook, waitSeconds } from '../options.ts'
import { workPath } from '../work-folder.ts'
import type { Wishes } from './settings.ts'

export interface Options extends Wishes {
  waitSeconds: number
  isDryRun: boolean
  mayAdoptBucket: boolean
  /** In one of Cloudflare's builds, as the deploy button starts. Its files do not last. */
  isBuild: boolean
}

export function readOptions(args: string[]): Options {
  const { values } = parseArgs({
    args,
    options: {
      'mail-domain': { type: 'string' },
      update: { type: 'string', multiple: true, default: [] },
      wait: { type: 'string', default: '90' },
      'dry-run': { type: 'boolean', default: false },
      'adopt-bucket': { type: 'boolean', default: false },
    },
  })
  const isBuild = Boolean(process.env.WORKERS_CI)
  return {
    file: workPath('deploy.env'),
    mailDomain: values['mail-domain'],
    update: values.update.flatMap((names) => names.split(',')),
    waitSeconds: waitSeconds(values.wait),
    isDryRun: values['dry-run'] || npmTook('dry-run'),
    // The button makes the bucket that was chosen in its form, before the first build.
    mayAdoptBucket: values['adopt-bucket'] || npmTook('adopt-bucket') || isBuild,
    isBuild,
  }
}
