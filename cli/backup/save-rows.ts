import { appendFileSync, closeSync, fsyncSync, openSync, rmSync } from 'node:fs'
import { UserError } from '../user-error.ts'
import type { Bridge, Row } from './bridge.ts'
import { readLines } from './folder.ts'
import { Progress } from './progress.ts'
import { countRows, readPages, type Table } from './tables.ts'

// D1 has no snapshot to page through, and the service keeps running. A conversation whose rows came
// from two moments could number its next message wrongly. But each write raises its version, so
// those that changed while they were read are read again, until each has held still.

const MAX_ROUNDS = 30
const ROOT = 'conversations'

type PathOf = (table: string) => string
type Versions = Map<string, unknown>

const ownerColumn = ({ name }: Table): string => (name === ROOT ? 'id' : 'conversation_id')

const roundPath = (pathOf: PathOf, { name }: Table, round: number): string =>
  `${pathOf(name)}.${round}`

const among = (table: Table, ids: string[] | undefined) =>
  ids && { column: ownerColumn(table), values: ids }

async function readVersions(bridge: Bridge, ids: string[] | undefined): Promise<Versions> {
  const table = { name: ROOT, columns: ['id', 'version'] }
  const versions: Versions = new Map()
  for await (const rows of readPages(bridge, table, among(table, ids))) {
    for (const { id, version } of rows) versions.set(String(id), version)
  }
  return versions
}

/** Progress is shown for a whole table, and not for the few rows that are read again. */
async function copyRows(bridge: Bridge, table: Table, path: string, ids?: string[]): Promise<void> {
  const progress = ids ? undefined : new Progress(table.name, await countRows(bridge, table.name))
  await writing(path, async (file) => {
    for await (const rows of readPages(bridge, table, among(table, ids))) {
      appendFileSync(file, rows.map((row) => `${JSON.stringify(row)}\n`).join(''))
      progress?.add(rows.length)
    }
  })
  progress?.end()
}

async function writing(path: string, write: (file: number) => Promise<void>): Promise<void> {
  const file = openSync(path, 'w', 0o600)
  try {
    await write(file)
    fsyncSync(file)
  } finally {
    closeSync(file)
  }
}

/** Gives the round in which each conversation was last read, where that was not the first. */
async function readUntilStill(
  bridge: Bridge,
  tables: Table[],
  pathOf: PathOf,
): Promise<Map<string, number>> {
  const lastRounds = new Map<string, number>()
  let ids: string[] | undefined
  let before = await readVersions(bridge, ids)
  for (let round = 0; round < MAX_ROUNDS; round++) {
    for (const table of tables) await copyRows(bridge, table, roundPath(pathOf, table, round), ids)
    const after = await readVersions(bridge, ids)
    const seen = ids ?? [...new Set([...before.keys(), ...after.keys()])]
    ids = seen.filter((id) => before.get(id) !== after.get(id))
    if (ids.length === 0) return lastRounds
    console.log(`  Reading ${ids.length} of the conversations again, which changed meanwhile`)
    for (const id of ids) lastRounds.set(id, round + 1)
    before = after
  }
  throw new UserError('A conversation kept changing while it was read. Run this again.')
}

/** Keeps each conversation's rows from the round in which it was last read. */
async function mergeRounds(
  table: Table,
  pathOf: PathOf,
  lastRounds: Map<string, number>,
): Promise<void> {
  const last = Math.max(0, ...new Set(lastRounds.values()))
  await writing(pathOf(table.name), async (file) => {
    for (let round = 0; round <= last; round++) {
      const path = roundPath(pathOf, table, round)
      for await (const line of readLines(path)) {
        const row: Row = JSON.parse(line)
        const lastRound = lastRounds.get(String(row[ownerColumn(table)])) ?? 0
        if (lastRound === round) appendFileSync(file, `${line}\n`)
      }
      rmSync(path)
    }
  })
}

/** Writes a file for each table. */
export async function saveRows(bridge: Bridge, tables: Table[], pathOf: PathOf): Promise<void> {
  const owned = tables.filter((table) => table.columns.includes(ownerColumn(table)))
  const lastRounds = await readUntilStill(bridge, owned, pathOf)
  for (const table of owned) await mergeRounds(table, pathOf, lastRounds)
  // These come afterwards, so that `files` names every file of the messages that were read.
  for (const table of tables.filter((each) => !owned.includes(each))) {
    await copyRows(bridge, table, pathOf(table.name))
  }
}
