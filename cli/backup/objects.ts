import { createHash } from 'node:crypto'
import { existsSync, mkdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import type { Bridge, StoredObject } from './bridge.ts'
import {
  checkLines,
  damaged,
  indexPath,
  type Manifest,
  objectsFolder,
  readLines,
  writeWhole,
} from './folder.ts'
import { Progress } from './progress.ts'

/** An object can have 25 MiB, and the bridge holds each in memory. */
const AT_ONCE = 4

export interface SavedObject extends StoredObject {
  md5: string
}

const digest = (algorithm: string, content: string | Uint8Array): string =>
  createHash(algorithm).update(content).digest('hex')

/** A key may hold anything, so it is no file name. An object that is overwritten gets a new one. */
export const fileNameOf = ({ key, etag }: StoredObject): string =>
  digest('sha256', `${etag} ${key}`)

const pathOf = (folder: string, object: StoredObject): string =>
  join(objectsFolder(folder), fileNameOf(object))

async function forEachObject<T>(objects: T[], copy: (object: T) => Promise<void>): Promise<void> {
  const progress = new Progress('objects', objects.length)
  const waiting = objects.toReversed()
  const work = async (): Promise<void> => {
    for (let object = waiting.pop(); object; object = waiting.pop()) {
      await copy(object)
      progress.add(1)
    }
  }
  try {
    await Promise.all(Array.from({ length: AT_ONCE }, work))
  } finally {
    waiting.length = 0
  }
  progress.end()
}

/** R2's etag is the MD5 of an object that was put in one piece, as all of ours are. */
function alreadySaved(folder: string, object: StoredObject): SavedObject | undefined {
  const path = pathOf(folder, object)
  const isIntact = existsSync(path) && digest('md5', readFileSync(path)) === object.etag
  return isIntact ? { ...object, md5: object.etag } : undefined
}

async function download(
  bridge: Bridge,
  folder: string,
  key: string,
): Promise<SavedObject | undefined> {
  const got = await bridge.getObject(key)
  if (!got) return undefined
  const object = { key, size: got.bytes.length, etag: got.etag, md5: digest('md5', got.bytes) }
  writeWhole(pathOf(folder, object), got.bytes)
  return object
}

/** Fetches the objects that the folder lacks, and writes the index of all that the bucket has. */
export async function saveObjects(
  bridge: Bridge,
  folder: string,
  id: string,
): Promise<SavedObject[]> {
  mkdirSync(objectsFolder(folder), { recursive: true, mode: 0o700 })
  const saved: SavedObject[] = []
  await forEachObject(await bridge.listObjects(), async (listed) => {
    const object = alreadySaved(folder, listed) ?? (await download(bridge, folder, listed.key))
    if (object) saved.push(object)
  })
  writeWhole(indexPath(folder, id), saved.map((object) => `${JSON.stringify(object)}\n`).join(''))
  return saved
}

/** The backup's objects. Throws if one is missing or has changed. */
export async function readSavedObjects(folder: string, manifest: Manifest): Promise<SavedObject[]> {
  const index = indexPath(folder, manifest.id)
  await checkLines(index, manifest.objects)
  const objects: SavedObject[] = []
  for await (const line of readLines(index)) {
    const object: SavedObject = JSON.parse(line)
    const path = pathOf(folder, object)
    if (!existsSync(path) || digest('md5', readFileSync(path)) !== object.md5) throw damaged(path)
    objects.push(object)
  }
  return objects
}

/** Puts back the objects that are not among those `present`. */
export async function restoreObjects(
  bridge: Bridge,
  folder: string,
  saved: SavedObject[],
  present: StoredObject[],
): Promise<void> {
  const etags = new Map(present.map(({ key, etag }) => [key, etag]))
  await forEachObject(saved, async (object) => {
    if (etags.get(object.key) === object.md5) return
    await bridge.putObject(object.key, readFileSync(pathOf(folder, object)))
  })
}
