import { areOurTables, hasBucket, tableNames } from '../account/storage.ts'
import { bound, type Database } from '../wrangler/config.ts'
import type { Setup } from '../wrangler/process.ts'

/**
 * Wrangler adopts any database or bucket of the configured name. Our tables are made before our
 * bucket is, so a bucket that is there without them is somebody else's.
 */
export async function ownershipFaults(
  setup: Setup,
  found: Database[],
  mayAdoptBucket: boolean,
): Promise<string[]> {
  const database = bound(found, 'DB')
  const bucket = bound(setup.config.r2_buckets, 'FILES')
  const tables = database.database_id ? await tableNames(setup) : []
  if (areOurTables(tables)) return []

  const faults: string[] = []
  if (tables.length > 0) {
    faults.push(
      `The database "${database.database_name}" has another application's tables. ` +
        "Change database_name in a clone's wrangler.toml.",
    )
  }
  if (!mayAdoptBucket && (await hasBucket(setup, bucket))) {
    faults.push(
      `The bucket "${bucket.bucket_name}" exists, and this deployment did not make it. ` +
        "Change bucket_name in a clone's wrangler.toml, or pass --adopt-bucket if it is meant for this service.",
    )
  }
  return faults
}
