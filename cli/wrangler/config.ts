import { readFileSync, writeFileSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { parse } from 'smol-toml'
import type { Values } from '../env-file.ts'
import { PACKAGE_ROOT, WORKER_ENTRY } from '../package-files.ts'
import { UserError } from '../user-error.ts'

export interface Database {
  binding: string
  database_name: string
  database_id?: string
  jurisdiction?: string
  migrations_dir?: string
  remote?: boolean
}

export interface Bucket {
  binding: string
  bucket_name: string
  jurisdiction?: string
  remote?: boolean
}

/** The keys that the commands read or set. The others pass through. */
export interface WranglerConfig {
  name: string
  main: string
  compatibility_date: string
  account_id?: string
  workers_dev?: boolean
  preview_urls?: boolean
  d1_databases: Database[]
  r2_buckets: Bucket[]
  vars?: Values
  triggers?: { crons: string[] }
  addresses?: string[]
  queues?: { consumers?: { queue: string }[] }
}

/** The package's wrangler.toml, with paths that hold wherever it is written. */
export function readWranglerConfig(): WranglerConfig {
  const text = readFileSync(join(PACKAGE_ROOT, 'wrangler.toml'), 'utf8')
  const config = parse(text) as unknown as WranglerConfig
  return {
    ...config,
    main: WORKER_ENTRY,
    d1_databases: config.d1_databases.map((database) => ({
      ...database,
      migrations_dir: database.migrations_dir && resolve(PACKAGE_ROOT, database.migrations_dir),
    })),
  }
}

export function bound<T extends { binding: string }>(list: T[], name: string): T {
  const found = list.find(({ binding }) => binding === name)
  if (!found) throw new UserError(`wrangler.toml has no binding named ${name}.`)
  return found
}

export function writeWranglerConfig(folder: string, config: WranglerConfig): string {
  const path = join(folder, 'wrangler.json')
  writeFileSync(path, JSON.stringify(config), { mode: 0o600 })
  return path
}
