import * as z from 'zod'
import { jsonIn } from '../wrangler/answers.ts'
import type { Bucket, Database } from '../wrangler/config.ts'
import { askWrangler, type Setup } from '../wrangler/process.ts'

const placeOf = ({ jurisdiction }: Bucket | Database): string[] =>
  jurisdiction ? ['--jurisdiction', jurisdiction] : []

/** The configured databases, each with its id if it exists. */
export async function findDatabases(setup: Setup): Promise<Database[]> {
  const output = await askWrangler(setup, ['d1', 'list', '--json'])
  const existing = jsonIn(output ?? '', z.array(z.object({ name: z.string(), uuid: z.string() })))
  return setup.config.d1_databases.map((database) => ({
    ...database,
    database_id:
      database.database_id ?? existing.find(({ name }) => name === database.database_name)?.uuid,
  }))
}

/** An upload would create them too, but only with code that runs before its tables exist. */
export async function createMissing(setup: Setup, found: Database[]): Promise<void> {
  for (const database of found.filter(({ database_id }) => !database_id)) {
    await askWrangler(setup, ['d1', 'create', database.database_name, ...placeOf(database)])
  }
}

/** The names of DB's tables, without those of SQLite and D1. */
export async function tableNames(setup: Setup): Promise<string[]> {
  const query = "select name from sqlite_master where type = 'table'"
  const args = ['d1', 'execute', 'DB', '--remote', '--json', '--command', query]
  const shape = z.array(z.object({ results: z.array(z.object({ name: z.string() })) }))
  return jsonIn((await askWrangler(setup, args)) ?? '', shape)
    .flatMap(({ results }) => results.map(({ name }) => name))
    .filter(isOwnTable)
}

export const isOwnTable = (name: string): boolean => !/^(_cf_|sqlite_|d1_)/.test(name)

/** Whether these are the tables of some release of ours. */
export const areOurTables = (names: string[]): boolean =>
  ['conversations', 'participants', 'outbox', 'rate_windows'].every((name) => names.includes(name))

export async function hasBucket(setup: Setup, bucket: Bucket): Promise<boolean> {
  const args = ['r2', 'bucket', 'info', bucket.bucket_name, '--json', ...placeOf(bucket)]
  return (await askWrangler(setup, args, /\[code: 10006\]/)) !== undefined
}

export async function createBucket(setup: Setup, bucket: Bucket): Promise<void> {
  await askWrangler(setup, ['r2', 'bucket', 'create', bucket.bucket_name, ...placeOf(bucket)])
}
