import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import * as z from 'zod'
import type { Values } from '../env-file.ts'
import { UserError } from '../user-error.ts'
import { jsonIn, namesIn } from '../wrangler/answers.ts'
import { askWrangler, type Setup, showWrangler } from '../wrangler/process.ts'

const OutputLine = z.object({
  version_id: z.string().nullish(),
  targets: z.array(z.string()).default([]),
})

/** Any failure but "no such Worker" throws: taking it for "no secrets" would overwrite them. */
export async function secretNames(setup: Setup): Promise<string[]> {
  const args = ['secret', 'list', '--format', 'json']
  return namesIn((await askWrangler(setup, args, /Worker "[^"]+" not found/)) ?? '[]')
}

/** In a file, since other users can read arguments. As JSON, since dotenv would expand a `$`. */
function writeSecrets({ scratch }: Setup, secrets: Values): string {
  const path = join(scratch, 'secrets.json')
  writeFileSync(path, JSON.stringify(secrets), { mode: 0o600 })
  return path
}

/** Uploads code and secrets as one version, creating the bucket. Gives the Worker's own URL. */
export async function upload(setup: Setup, secrets: Values): Promise<string | undefined> {
  const record = join(setup.scratch, 'output.ndjson')
  writeFileSync(record, '')
  await showWrangler(setup, ['deploy', '--secrets-file', writeSecrets(setup, secrets)], {
    WRANGLER_OUTPUT_FILE_PATH: record,
  })
  const lines = readFileSync(record, 'utf8').split('\n').filter(Boolean)
  const version = lines.map((line) => jsonIn(line, OutputLine)).find((line) => line.version_id)
  // Wrangler ends with success when its question about overwriting is answered with no.
  if (!version) {
    throw new UserError(
      "Nothing was uploaded: wrangler's question was declined. The Worker is as it was.",
    )
  }
  return version.targets.find((target) => target.startsWith('https://'))
}

export async function putSecrets(setup: Setup, secrets: Values): Promise<void> {
  await askWrangler(setup, ['secret', 'bulk', writeSecrets(setup, secrets)])
}

/** Wrangler asks before it takes over or deletes a rule, and fails if it cannot ask. */
export async function routeMail(setup: Setup, addresses: string[]): Promise<void> {
  await showWrangler({ ...setup, config: { ...setup.config, addresses } }, ['triggers', 'deploy'])
}
