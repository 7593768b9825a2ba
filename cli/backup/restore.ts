import { copyFileSync, mkdtempSync, readdirSync } from 'node:fs'
import { join } from 'node:path'
import { parseArgs } from 'node:util'
import { logIn } from '../account/login.ts'
import * as storage from '../account/storage.ts'
import { npmTook } from '../options.ts'
import { listed, step } from '../output.ts'
import { refuse, UserError } from '../user-error.ts'
import { withScratch } from '../work-folder.ts'
import { bound, readWranglerConfig, type WranglerConfig } from '../wrangler/config.ts'
import { migrate } from '../wrangler/migrate.ts'
import type { Setup } from '../wrangler/process.ts'
import { findToolchain } from '../wrangler/toolchain.ts'
import { type Bridge, type StoredObject, withBridge } from './bridge.ts'
import { checkLines, type Manifest, readManifest, tablePath } from './folder.ts'
import { readSavedObjects, restoreObjects, type SavedObject } from './objects.ts'
import { flagsIfLocal, folderIn } from './options.ts'
import { progressWrite, restoreRows } from './restore-rows.ts'
import { quoted, RESTORE_TASK, readSchema, type Schema, unfinishedRestore } from './tables.ts'

/** A deployment that nobody has used still writes these. */
const HOUSEKEEPING = ['bookmarks', 'early_events', 'outages', 'paces', 'rate_windows']

export interface Backup {
  folder: string
  manifest: Manifest
  objects: SavedObject[]
}

export interface Target {
  bridge: Bridge
  /** The names of this version's migrations. */
  migrations: string[]
  /** Applies those of the named migrations that the database lacks. */
  migrate(names: string[]): Promise<void>
  mayAdoptBucket: boolean
}

const migrationsFolder = ({ d1_databases }: WranglerConfig): string =>
  bound(d1_databases, 'DB').migrations_dir ?? 'migrations'

/** Reads all of a backup, so that damage shows before anything is written. */
export async function openBackup(folder: string, migrations: string[]): Promise<Backup> {
  const manifest = readManifest(folder)
  if (!manifest) throw new UserError(`${folder} holds no finished backup.`)
  const unknown = manifest.migrations.filter((name) => !migrations.includes(name))
  if (unknown.length > 0) {
    throw new UserError(
      `The backup is from a later version, with ${listed(unknown)}. Upgrade first.`,
    )
  }
  for (const table of manifest.tables)
    await checkLines(tablePath(folder, manifest.id, table.name), table)
  return { folder, manifest, objects: await readSavedObjects(folder, manifest) }
}

async function databaseFaults(bridge: Bridge, { tables }: Schema): Promise<string[]> {
  const names = tables.map(({ name }) => name)
  if (names.length === 0) return []
  if (!storage.areOurTables(names)) return ["The database has another application's tables."]
  const kept = names.filter((name) => !HOUSEKEEPING.includes(name))
  const firsts = await bridge.batch(
    kept.map((name) => ({ sql: `select 1 from ${quoted(name)} limit 1` })),
  )
  const used = kept.filter((_, at) => firsts[at]?.length)
  return used.length > 0 ? [`The database is not empty: it has rows in ${listed(used)}.`] : []
}

function bucketFaults(present: StoredObject[], saved: SavedObject[]): string[] {
  const keys = new Set(saved.map(({ key }) => key))
  const { length } = present.filter(({ key }) => !keys.has(key))
  if (length === 0) return []
  return [
    `The bucket has objects that the backup lacks (${length}). --adopt-bucket goes ahead, and the ` +
      'sweep then deletes those that a deployment of this service wrote.',
  ]
}

/** The index is derived from DB. Without its tables, the Worker builds it anew. */
async function dropSearchIndex(bridge: Bridge): Promise<void> {
  // A virtual table comes first, since it takes its own tables with it.
  const sql = "select name from sqlite_master where type = 'table' order by rootpage"
  const names = (await bridge.batch([{ sql }], 'SEARCH')).flat().map(({ name }) => String(name))
  const drops = names
    .filter(storage.isOwnTable)
    .map((name) => ({ sql: `drop table if exists ${quoted(name)}` }))
  if (drops.length > 0) await bridge.batch(drops, 'SEARCH')
}

export async function restoreBackup(
  { folder, manifest, objects }: Backup,
  target: Target,
): Promise<void> {
  const { bridge } = target
  const schema = await readSchema(bridge)
  const unfinished = await unfinishedRestore(bridge, schema)
  const resumed = unfinished?.id === manifest.id ? unfinished : undefined
  const present = await bridge.listObjects()
  if (!resumed) {
    const inBucket = target.mayAdoptBucket ? [] : bucketFaults(present, objects)
    refuse([...(await databaseFaults(bridge, schema)), ...inBucket], 'Nothing was restored')
  }

  const applied = new Set(schema.migrations)
  const migrateTo = async (names: string[]): Promise<void> => {
    if (names.every((name) => applied.has(name))) return
    step('Applying migrations')
    await target.migrate(names)
    for (const name of names) applied.add(name)
  }
  // The rows go into the schema that they came from, so that later migrations meet them.
  await migrateTo(manifest.migrations.length > 0 ? manifest.migrations : target.migrations)
  if (!resumed) await bridge.batch([progressWrite(manifest.id, 0)])
  step('Copying the files')
  await restoreObjects(bridge, folder, objects, present)
  step('Copying the database')
  await restoreRows(bridge, folder, manifest, resumed?.rows ?? 0)
  await migrateTo(target.migrations)
  await dropSearchIndex(bridge)
  await bridge.query('delete from bookmarks where task = ?', RESTORE_TASK)
}

async function applyMigrations(setup: Setup, flags: string[], names: string[]): Promise<void> {
  const { config, scratch } = setup
  const chosen = mkdtempSync(join(scratch, 'migrations-'))
  for (const name of names) copyFileSync(join(migrationsFolder(config), name), join(chosen, name))
  const d1_databases = [{ ...bound(config.d1_databases, 'DB'), migrations_dir: chosen }]
  await migrate({ ...setup, config: { ...config, d1_databases } }, flags)
}

/** Creates what a new account lacks, and gives the setup with the databases' ids. */
async function provisioned(setup: Setup): Promise<Setup> {
  step('Creating the resources that are missing')
  await logIn(setup)
  await storage.createMissing(setup, await storage.findDatabases(setup))
  const bucket = bound(setup.config.r2_buckets, 'FILES')
  if (!(await storage.hasBucket(setup, bucket))) await storage.createBucket(setup, bucket)
  return { ...setup, config: { ...setup.config, d1_databases: await storage.findDatabases(setup) } }
}

export async function restore(args: string[], stop: AbortSignal): Promise<void> {
  const options = { local: { type: 'boolean' }, 'adopt-bucket': { type: 'boolean' } } as const
  const { values, positionals } = parseArgs({ args, options, allowPositionals: true })
  const local = flagsIfLocal(values.local)
  const config = readWranglerConfig()
  const migrations = readdirSync(migrationsFolder(config)).filter((name) => name.endsWith('.sql'))
  const folder = folderIn(positionals)
  step('Checking the backup')
  const backup = await openBackup(folder, migrations)

  await withScratch(async (scratch) => {
    const base = { toolchain: findToolchain(), config, scratch, stop }
    const setup = local ? base : await provisioned(base)
    await withBridge(setup, local, (bridge) =>
      restoreBackup(backup, {
        bridge,
        migrations,
        migrate: (names) => applyMigrations(setup, local ?? ['--remote'], names),
        mayAdoptBucket: values['adopt-bucket'] ?? npmTook('adopt-bucket'),
      }),
    )
  })
  const next = local ? 'Start with the local.env' : 'Deploy with the deploy.env'
  console.log(
    `\nRestored the backup of ${backup.manifest.created}.\n` +
      `${next} of that time, so that the links in mail already sent still open.`,
  )
}
