import { Cursor, Malformed } from '../../parse/cursor.ts'
import { type Box, readBoxes, VERSION_BYTES, writeBox } from './boxes.ts'
import { bigEndian, MAX_PARTS } from './stripped.ts'

// A HEIF file is a set of items: pictures, their tiles, thumbnails, EXIF and XMP. Four tables in
// its `meta` box describe them (ISO/IEC 14496-12 8.11, 23008-12 9.3).

/** A table with a row for each item. */
export interface Table<Row> {
  rows: (Row & { id: number })[]
  /** Its box again, with only these items. */
  write(isKept: (id: number) => boolean): Uint8Array
}

export interface Extent {
  start: number
  /** 0 means all that follows. */
  length: number
}

/** What an item's offsets count from. */
export const PLACE = { file: 0, itemData: 1 }

/** Reads a count and that many rows, each of which starts with or holds an item's id. */
function readTable<Row>(
  box: Box,
  cursor: Cursor,
  countBytes: number,
  readRow: () => Row & { id: number },
): Table<Row> {
  const head = box.body.subarray(0, cursor.at)
  const count = cursor.uint(countBytes)
  if (count > MAX_PARTS) throw new Malformed()
  const rows = Array.from({ length: count }, () => {
    const start = cursor.at
    return { ...readRow(), bytes: box.body.subarray(start, cursor.at) }
  })
  return {
    rows,
    write(isKept) {
      const kept = rows.filter(({ id }) => isKept(id)).map(({ bytes }) => bytes)
      return writeBox(box.type, [head, bigEndian(kept.length, countBytes), ...kept])
    },
  }
}

function openFullBox({ body }: Box): { cursor: Cursor; version: number; flags: number } {
  const cursor = new Cursor(body, 'big')
  return { cursor, version: cursor.uint(1), flags: cursor.uint(3) }
}

/** `iinf`: each item's type, and a view of its name. */
export function readKinds(box: Box): Table<{ type: string; name: Uint8Array }> {
  const { cursor, version } = openFullBox(box)
  return readTable(box, cursor, version === 0 ? 2 : 4, () => {
    const entry = new Cursor(cursor.take(cursor.uint(4) - 4), 'big')
    const [tag, entryVersion] = [entry.tag(), entry.uint(1)]
    if (tag !== 'infe' || entryVersion < 2) throw new Malformed()
    entry.take(3)
    const id = entry.uint(entryVersion === 2 ? 2 : 4)
    entry.take(2)
    const [type, rest] = [entry.tag(), entry.take(entry.left)]
    return { id, type, name: rest.subarray(0, rest.includes(0) ? rest.indexOf(0) : undefined) }
  })
}

/** `iloc`: where each item's bytes are. */
export function readLocations(box: Box): Table<{ place: number; extents: Extent[] }> {
  const { cursor, version } = openFullBox(box)
  const sizes = cursor.uint(2)
  const [offsetBytes, lengthBytes, baseBytes] = [sizes >> 12, (sizes >> 8) & 15, (sizes >> 4) & 15]
  const indexBytes = version === 0 ? 0 : sizes & 15
  const idBytes = version < 2 ? 2 : 4
  let extentsLeft = MAX_PARTS
  return readTable(box, cursor, idBytes, () => {
    const id = cursor.uint(idBytes)
    const place = version === 0 ? PLACE.file : cursor.uint(2) & 15
    cursor.take(2)
    const [base, count] = [cursor.uint(baseBytes), cursor.uint(2)]
    extentsLeft -= count
    if (extentsLeft < 0) throw new Malformed()
    const extents = Array.from({ length: count }, () => {
      cursor.take(indexBytes)
      return { start: base + cursor.uint(offsetBytes), length: cursor.uint(lengthBytes) }
    })
    return { id, place, extents }
  })
}

/** `ipma`: which properties each item has. */
export function readAssociations(box: Box): Table<unknown> {
  const { cursor, version, flags } = openFullBox(box)
  return readTable(box, cursor, 4, () => {
    const id = cursor.uint(version === 0 ? 2 : 4)
    cursor.take(cursor.uint(1) * (flags & 1 ? 2 : 1))
    return { id }
  })
}

/** `iref`: what each item is to others, such as their thumbnail. It states no count. */
export function readReferences(box: Box): Table<{ type: string; targets: number[] }> {
  const idBytes = openFullBox(box).version === 0 ? 2 : 4
  let targetsLeft = MAX_PARTS
  const rows = readBoxes(box.body.subarray(VERSION_BYTES)).map(({ type, body, whole }) => {
    const cursor = new Cursor(body, 'big')
    const [id, count] = [cursor.uint(idBytes), cursor.uint(2)]
    targetsLeft -= count
    if (targetsLeft < 0) throw new Malformed()
    return { id, type, whole, targets: Array.from({ length: count }, () => cursor.uint(idBytes)) }
  })
  return {
    rows,
    write: (isKept) =>
      writeBox(box.type, [
        box.body.subarray(0, VERSION_BYTES),
        ...rows
          .filter(({ id, targets }) => isKept(id) && targets.some(isKept))
          .map(({ whole }) => whole),
      ]),
  }
}
