import { npmTook } from '../options.ts'
import { UserError } from '../user-error.ts'
import { localState } from '../work-folder.ts'
import { localFlags } from '../wrangler/dev-server.ts'

export function folderIn(positionals: string[]): string {
  const [folder, extra] = positionals
  if (!folder || extra !== undefined) throw new UserError('Name one folder for the backup.')
  return folder
}

/** Wrangler's flags for the data of `conversations dev`, or nothing for the deployment's. */
export const flagsIfLocal = (isAsked: boolean | undefined): string[] | undefined =>
  isAsked || npmTook('local') ? localFlags(localState()) : undefined
