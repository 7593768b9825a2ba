import { randomUUID } from 'node:crypto'
import { mkdirSync } from 'node:fs'
import { parseArgs } from 'node:util'
import { logIn } from '../account/login.ts'
import { areOurTables, findDatabases } from '../account/storage.ts'
import { step } from '../output.ts'
import { UserError } from '../user-error.ts'
import { withScratch } from '../work-folder.ts'
import { bound, readWranglerConfig } from '../wrangler/config.ts'
import type { Setup } from '../wrangler/process.ts'
import { findToolchain } from '../wrangler/toolchain.ts'
import { type Bridge, withBridge } from './bridge.ts'
import * as files from './folder.ts'
import { fileNameOf, saveObjects } from './objects.ts'
import { flagsIfLocal, folderIn } from './options.ts'
import { saveRows } from './save-rows.ts'
import { countRows, readSchema, type Schema, unfinishedRestore } from './tables.ts'

/** Whoever types `backup` for `restore` after a loss must not lose the backup as well. */
async function checkReplaceable(bridge: Bridge, folder: string, source: string): Promise<void> {
  const earlier = files.readManifest(folder)
  if (!earlier) return
  const advice = 'Name another folder. Or did you mean `restore`?'
  if (earlier.source !== source) {
    throw new UserError(`${folder} holds a backup of another database. ${advice}`)
  }
  const hadAny = earlier.tables.some(({ name, count }) => name === 'conversations' && count > 0)
  if (hadAny && (await countRows(bridge, 'conversations')) === 0) {
    throw new UserError(`${folder} holds conversations, and the database has none. ${advice}`)
  }
}

async function checkSource(bridge: Bridge, schema: Schema): Promise<void> {
  if (!areOurTables(schema.tables.map(({ name }) => name))) {
    throw new UserError(
      'The database lacks the tables of this service, so there is nothing to back up.',
    )
  }
  if (await unfinishedRestore(bridge, schema)) {
    throw new UserError('A restore into this database is unfinished. Run that again first.')
  }
}

/** Rows come before objects, since an object is written before the row that names it. */
export async function saveBackup(bridge: Bridge, folder: string, source: string): Promise<void> {
  const schema = await readSchema(bridge)
  await checkSource(bridge, schema)
  await checkReplaceable(bridge, folder, source)
  const [id, created] = [randomUUID(), new Date().toISOString()]
  const pathOf = (table: string): string => files.tablePath(folder, id, table)
  mkdirSync(files.rowsFolder(folder, id), { recursive: true, mode: 0o700 })

  step('Copying the database')
  await saveRows(bridge, schema.tables, pathOf)
  step('Copying the files')
  const saved = await saveObjects(bridge, folder, id)

  const tables = await Promise.all(
    schema.tables.map(async (table) => ({
      ...table,
      ...(await files.describeLines(pathOf(table.name))),
    })),
  )
  const objects = await files.describeLines(files.indexPath(folder, id))
  const { migrations } = schema
  files.commitManifest(folder, { format: 1, id, created, source, migrations, tables, objects })
  // What has been erased since an earlier backup goes from here too.
  files.keepOnly(files.objectsFolder(folder), new Set(saved.map(fileNameOf)))
}

/** The setup with only the deployment's own database, by its id. */
async function deployed(setup: Setup): Promise<Setup> {
  await logIn(setup)
  const database = bound(await findDatabases(setup), 'DB')
  if (!database.database_id) {
    throw new UserError(
      `This account has no database "${database.database_name}". For local data, pass --local.`,
    )
  }
  return { ...setup, config: { ...setup.config, d1_databases: [database] } }
}

export async function backup(args: string[], stop: AbortSignal): Promise<void> {
  const options = { local: { type: 'boolean' } } as const
  const { values, positionals } = parseArgs({ args, options, allowPositionals: true })
  const folder = folderIn(positionals)
  const local = flagsIfLocal(values.local)
  files.claimFolder(folder)

  await withScratch(async (scratch) => {
    const base = { toolchain: findToolchain(), config: readWranglerConfig(), scratch, stop }
    const setup = local ? base : await deployed(base)
    const source = (!local && bound(setup.config.d1_databases, 'DB').database_id) || 'local'
    await withBridge(setup, local, (bridge) => saveBackup(bridge, folder, source))
  })
  const settings = local ? 'local.env' : 'deploy.env'
  console.log(`\nThe backup is in ${folder}. It has no settings: keep a copy of ${settings} too.`)
}
