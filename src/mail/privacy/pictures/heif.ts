import { concat } from '../../../lib/bytes.ts'
import { Cursor, Malformed, unlessMalformed } from '../../parse/cursor.ts'
import { BOX_HEADER_BYTES, type Box, blank, readBoxes, VERSION_BYTES, writeBox } from './boxes.ts'
import {
  type Extent,
  PLACE,
  readAssociations,
  readKinds,
  readLocations,
  readReferences,
} from './heif-items.ts'
import { EXIF_HEADER, orientationOnly } from './orientation.ts'
import { bigEndian, type Stripped } from './stripped.ts'

const KEPT_IN_FILE = new Set(['ftyp', 'meta', 'mdat', 'moov'])
const COPIED_IN_META = new Set(['hdlr', 'dinf', 'pitm', 'grpl'])
/** XMP is a `mime` item. */
const METADATA_ITEMS = new Set(['Exif', 'mime', 'uri '])
/** Descriptions, dates and makers' own data, among properties or in a track. */
const METADATA_BOXES = new Set([
  'udes',
  'altt',
  'crtt',
  'mdft',
  'uuid',
  'udta',
  'meta',
  'free',
  'skip',
])
const SPACE = 0x20
/** Of a box that a real file has once or twice, and that each costs a search. */
const MAX_REPEATS = 16

/**
 * HEIC and AVIF find their pixels by offsets in the file, so nothing is moved: what goes is
 * overwritten with zeros. Rotation and colour are properties of the picture, and stay.
 */
export function stripHeif(original: Uint8Array): Stripped {
  const boxes = readBoxes(original)
  const last = boxes.findLast(({ type }) => KEPT_IN_FILE.has(type))
  const file = new Uint8Array(original.subarray(0, last ? last.at + last.whole.length : 0))
  const kept = readBoxes(file)
  const [meta, ...otherMetas] = kept.filter(({ type }) => type === 'meta')
  const [movie, ...otherMovies] = kept.filter(({ type }) => type === 'moov')
  if (!(meta || movie) || otherMetas.length + otherMovies.length > 0) throw new Malformed()

  for (const box of kept) if (!KEPT_IN_FILE.has(box.type)) blank(box.whole)
  const tracks = movie ? blankMetadata(movie).filter(({ type }) => type === 'trak') : []
  if (tracks.length > MAX_REPEATS) throw new Malformed()
  for (const track of tracks) blankMetadata(track)
  const media = kept.filter(({ type }) => type === 'mdat').map(({ body }) => body)
  const own = meta && stripItems(file, meta, media, movie !== undefined)
  if (!own) return { pieces: [file] }
  return { pieces: [file.subarray(0, own.byteOffset), own, file.subarray(endOf(own))], own }
}

/** Gives the children that are left. */
function blankMetadata(parent: Box): Box[] {
  const children = readBoxes(parent.body)
  for (const { type, whole } of children) if (METADATA_BOXES.has(type)) blank(whole)
  return children.filter(({ type }) => !METADATA_BOXES.has(type))
}

/** Gives the place where it wrote the orientation, if it did. */
function stripItems(
  file: Uint8Array,
  meta: Box,
  media: Uint8Array[],
  isSequence: boolean,
): Uint8Array | undefined {
  const children = readBoxes(meta.body.subarray(VERSION_BYTES))
  const child = (type: string): Box | undefined => children.find((box) => box.type === type)
  const [iinf, iloc, iref, iprp, idat] = ['iinf', 'iloc', 'iref', 'iprp', 'idat'].map(child)
  if (!iinf || !iloc) throw new Malformed()
  const [kinds, locations, references] = [
    readKinds(iinf),
    readLocations(iloc),
    iref && readReferences(iref),
  ]
  const pictures = pictureItems(kinds.rows, references?.rows ?? [])
  for (const { name } of kinds.rows) name.fill(SPACE)

  const bytesOf = (isWanted: (id: number) => boolean): Uint8Array[] =>
    locations.rows.flatMap(({ id, place, extents }) => {
      const source = place === PLACE.file ? file : place === PLACE.itemData ? idat?.body : undefined
      return isWanted(id) ? extents.map((extent) => view(source, extent)) : []
    })
  const pixels = bytesOf((id) => pictures.has(id))
  const stores = idat ? [...media, idat.body] : media
  if (media.length > MAX_REPEATS || !pixels.every((bytes) => isWithin(stores, bytes)))
    throw new Malformed()

  const exifId = kinds.rows.find(({ type }) => type === 'Exif')?.id
  const [exif, ...moreExif] = bytesOf((id) => id === exifId)
  const orientation =
    exif && moreExif.length === 0 && isWithin(media, exif) ? orientationItem(exif) : undefined
  // A sequence's frames are listed elsewhere, so there only what is known to be metadata can go.
  zeroAllBut(file, isSequence ? bytesOf((id) => !pictures.has(id)) : stores, pixels)
  if (orientation) exif?.set(orientation)

  const isKept = (id: number): boolean => pictures.has(id) || (id === exifId && !!orientation)
  replaceChildren(
    meta,
    children.flatMap((box) => {
      if (box === iinf) return kinds.write(isKept)
      if (box === iloc) return locations.write(isKept)
      if (box === iref) return references?.write(isKept) ?? []
      if (box === iprp) return stripProperties(box, isKept)
      return box === idat || COPIED_IN_META.has(box.type) ? box.whole : []
    }),
  )
  return orientation && exif?.subarray(0, orientation.length)
}

/** Writes a shorter `meta` box over the old one, and an empty box after it. */
function replaceChildren(meta: Box, children: Uint8Array[]): void {
  const shorter = writeBox('meta', [meta.body.subarray(0, VERSION_BYTES), ...children])
  const spare = meta.whole.length - shorter.length
  if (spare !== 0 && spare < BOX_HEADER_BYTES) throw new Malformed()
  meta.whole.set(shorter)
  if (spare > 0) blank(meta.whole.subarray(shorter.length))
}

/**
 * HEIF has its own property for orientation, but some viewers go by EXIF. It fits in the old item.
 */
function orientationItem(item: Uint8Array): Uint8Array | undefined {
  const tiffAt = unlessMalformed(() => 4 + new Cursor(item, 'big').uint(4))
  const exif = orientationOnly(item.subarray(tiffAt))
  const written = exif && concat([bigEndian(EXIF_HEADER.length, 4), EXIF_HEADER, exif])
  return written && written.length <= item.length ? written : undefined
}

/** Every item but metadata, thumbnails, and the tiles and masks that only a thumbnail uses. */
function pictureItems(
  items: { id: number; type: string }[],
  references: { id: number; type: string; targets: number[] }[],
): Set<number> {
  const ofType = (type: string): typeof references => references.filter((row) => row.type === type)
  const thumbnails = new Set(ofType('thmb').map(({ id }) => id))
  const tilesOf = (areThumbnails: boolean): Set<number> =>
    new Set(
      ofType('dimg').flatMap(({ id, targets }) =>
        thumbnails.has(id) === areThumbnails ? targets : [],
      ),
    )
  const masks = ofType('auxl').filter(({ targets }) => targets.every((id) => thumbnails.has(id)))
  const previews = thumbnails.union(tilesOf(true)).union(new Set(masks.map(({ id }) => id)))
  const pictures = items.filter(({ type }) => !METADATA_ITEMS.has(type)).map(({ id }) => id)
  return new Set(pictures).difference(previews.difference(tilesOf(false)))
}

/** Items name their properties by position, so one that goes leaves an empty box in its place. */
function stripProperties(iprp: Box, isKept: (id: number) => boolean): Uint8Array {
  const children = readBoxes(iprp.body)
  const [properties] = children
  if (properties?.type !== 'ipco') throw new Malformed()
  blankMetadata(properties)
  const associations = children.filter(({ type }) => type === 'ipma')
  if (associations.length > MAX_REPEATS) throw new Malformed()
  return writeBox('iprp', [
    properties.whole,
    ...associations.map((box) => readAssociations(box).write(isKept)),
  ])
}

function view(source: Uint8Array | undefined, { start, length }: Extent): Uint8Array {
  if (!source || start + length > source.length) throw new Malformed()
  return source.subarray(start, length ? start + length : undefined)
}

const endOf = (bytes: Uint8Array): number => bytes.byteOffset + bytes.length

const isWithin = (stores: Uint8Array[], bytes: Uint8Array): boolean =>
  stores.some((store) => store.byteOffset <= bytes.byteOffset && endOf(bytes) <= endOf(store))

/** All are views of `file`. They may overlap, and still no byte is written twice. */
function zeroAllBut(file: Uint8Array, cleared: Uint8Array[], spared: Uint8Array[]): void {
  const edges = (views: Uint8Array[], weight: number): [at: number, change: number][] =>
    views.flatMap((bytes) => [
      [bytes.byteOffset, weight],
      [endOf(bytes), -weight],
    ])
  // One spared view outweighs any number of cleared ones.
  const all = [...edges(cleared, 1), ...edges(spared, -cleared.length)].sort(([a], [b]) => a - b)
  let [from, depth] = [0, 0]
  for (const [at, change] of all) {
    if (depth > 0) file.fill(0, from, at)
    from = at
    depth += change
  }
}
