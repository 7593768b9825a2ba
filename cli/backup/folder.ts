import { createHash } from 'node:crypto'
import {
  createReadStream,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs'
import { join } from 'node:path'
import * as z from 'zod'
import { jsonAs } from '../json.ts'
import { UserError } from '../user-error.ts'

// A backup's folder:
//   backup.json                 What it holds. Written last, so an earlier backup stands until then.
//   rows/<id>/<table>.jsonl     A row on each line.
//   rows/<id>/objects.index     A line for each of the bucket's objects.
//   objects/<name>              Their content, shared from one backup to the next.

const MANIFEST = 'backup.json'
const GITIGNORE = '# A backup of Conversations. It holds personal data.\n*\n'

const plainName = z.string().regex(/^[\w-]+$/)
const Lines = z.object({ count: z.int(), sha256: z.string() })

const Manifest = z.object({
  format: z.literal(1),
  id: plainName,
  created: z.string(),
  /** The database's id, or `local`. */
  source: z.string(),
  migrations: z.array(z.string()),
  tables: z.array(Lines.extend({ name: plainName, columns: z.array(z.string()) })),
  objects: Lines,
})

export type Manifest = z.infer<typeof Manifest>
export type Lines = z.infer<typeof Lines>

export const rowsFolder = (folder: string, id: string): string => join(folder, 'rows', id)

export const tablePath = (folder: string, id: string, table: string): string =>
  join(rowsFolder(folder, id), `${table}.jsonl`)

export const indexPath = (folder: string, id: string): string =>
  join(rowsFolder(folder, id), 'objects.index')

export const objectsFolder = (folder: string): string => join(folder, 'objects')

export function readManifest(folder: string): Manifest | undefined {
  const path = join(folder, MANIFEST)
  if (!existsSync(path)) return undefined
  const manifest = jsonAs(readFileSync(path, 'utf8'), Manifest)
  if (!manifest) throw new UserError(`${path} is damaged, or was written by a later version.`)
  return manifest
}

/** A backup deletes what it no longer needs, so it takes no folder that holds anything else. */
export function claimFolder(folder: string): void {
  if (existsSync(folder) && !statSync(folder).isDirectory()) {
    throw new UserError(`${folder} is a file. Name a folder.`)
  }
  mkdirSync(folder, { recursive: true, mode: 0o700 })
  const mark = join(folder, '.gitignore')
  const isOurs =
    readManifest(folder) || (existsSync(mark) && readFileSync(mark, 'utf8') === GITIGNORE)
  if (isOurs) return
  if (readdirSync(folder).some((name) => !/^(\.DS_Store|lost\+found)$/.test(name))) {
    throw new UserError(`${folder} holds other files. Name an empty folder, or an earlier backup.`)
  }
  writeFileSync(mark, GITIGNORE)
}

/** The file appears whole or not at all. */
export function writeWhole(path: string, content: string | Uint8Array): void {
  writeFileSync(`${path}.part`, content, { mode: 0o600, flush: true })
  renameSync(`${path}.part`, path)
}

export function keepOnly(folder: string, names: Set<string>): void {
  for (const name of readdirSync(folder)) {
    if (!names.has(name)) rmSync(join(folder, name), { recursive: true, force: true })
  }
}

/** Makes this the folder's backup, and deletes the rows of any other. */
export function commitManifest(folder: string, manifest: Manifest): void {
  writeWhole(join(folder, MANIFEST), `${JSON.stringify(manifest, null, 2)}\n`)
  keepOnly(join(folder, 'rows'), new Set([manifest.id]))
}

/** Splits at LF alone: `readline` also splits at U+2028, which JSON leaves as it is. */
export async function* readLines(path: string): AsyncGenerator<string> {
  let rest = ''
  for await (const chunk of createReadStream(path, 'utf8')) {
    const [first = '', ...others] = String(chunk).split('\n')
    const lines = [rest + first, ...others]
    rest = lines.pop() ?? ''
    yield* lines
  }
  if (rest) yield rest
}

export async function describeLines(path: string): Promise<Lines> {
  const hash = createHash('sha256')
  let count = 0
  for await (const line of readLines(path)) {
    hash.update(`${line}\n`)
    count++
  }
  return { count, sha256: hash.digest('hex') }
}

export const damaged = (path: string): UserError =>
  new UserError(`The backup is damaged: ${path} is missing or has changed. Nothing was restored.`)

export async function checkLines(path: string, { sha256 }: Lines): Promise<void> {
  if (!existsSync(path) || (await describeLines(path)).sha256 !== sha256) throw damaged(path)
}
