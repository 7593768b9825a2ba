import * as fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import { concat, fromUtf8 } from '../../src/lib/bytes.ts'
import { ascii } from '../../src/mail/parse/bytes.ts'
import { pictureFormat } from '../../src/mail/privacy/picture-format.ts'
import { withoutMetadata } from '../../src/mail/privacy/pictures/index.ts'
import { PHOTOS } from '../fixtures/pictures/index.ts'
import { damaged } from '../support/damage.ts'

const strip = (picture) => withoutMetadata(picture, pictureFormat(picture))
const has = (picture, part) => picture.toHex().includes(part.toHex())
/** The one entry of EXIF that stays: turned by a quarter. */
const TURNED = Uint8Array.fromHex('0001011200030000000100060000')

/** Of results that ImageMagick or libheif decoded to the original's pixels, and exiftool found clean. */
const CHECKED = {
  avif: '46644959d32513991534e6c7e8488a714583d4d3',
  heic: 'ee273ac7b2543b78d453f7a5724bce3680c5c2a0',
  jpg: 'eb87acdea7a5a8ffa7a25e7df785069170ccf14b',
  png: 'e216c625491bca5d3879fcc4a358464b4d86cf53',
  webp: '5b9a0c5e86a830065fb2a3871df2ef7320677d60',
}

describe.each(Object.entries(PHOTOS))('a photo in %s', (format, photo) => {
  it('keeps its orientation and colour profile, and nothing that was written about it', async () => {
    const before = photo.slice()
    const stripped = strip(photo)
    expect(fromUtf8(photo)).toContain('SECRET')
    expect(fromUtf8(stripped)).not.toMatch(/SECRET|xmp|thmb/)
    expect(has(stripped, TURNED)).toBe(true)
    expect(fromUtf8(stripped)).toMatch(/mntrRGB|iCCP/)
    expect(new Uint8Array(await crypto.subtle.digest('SHA-1', stripped)).toHex()).toBe(
      CHECKED[format],
    )
    expect(photo).toEqual(before)
  })

  it('is the same when stripped again, or with anything after its end', () => {
    expect(strip(strip(photo))).toEqual(strip(photo))
    expect(strip(concat([photo, ascii('\0\0\0\x0empvdSECRET, and more')]))).toEqual(strip(photo))
  })

  it('never throws, grows or keeps its EXIF or XMP when damaged', () => {
    const property = fc.property(damaged(photo), (input) => {
      const stripped = pictureFormat(input) && strip(input)
      if (!stripped) return
      expect(stripped.length).toBeLessThanOrEqual(input.length + 2)
      expect(fromUtf8(stripped)).not.toMatch(/SECRET-(artist|creator|city)/)
    })
    fc.assert(property, { seed: 7, numRuns: 400 })
  })
})

describe('a picture', () => {
  it('that was cut short still shows its top', () => {
    const cut = strip(PHOTOS.jpg.subarray(0, PHOTOS.jpg.length - 700))
    expect(has(cut, TURNED)).toBe(true)
    expect(fromUtf8(cut)).not.toContain('SECRET')
  })

  it('that cannot be parsed is passed on only if no metadata shows in it', () => {
    const plain = ascii('\x89PNG\r\n\x1a\n123456789')
    expect(strip(plain)).toBe(plain)
    expect(strip(concat([plain, ascii('Exif\0\0MM')]))).toBeUndefined()
    expect(strip(ascii('\xff\xd8\xff\xfe\0\x10Ann Lee, Leeds'))).toBeUndefined()
  })

  it('with more segments than any real one is not walked to its end', () => {
    const empty = Uint8Array.fromHex('ffe50002'.repeat(60_000))
    expect(
      strip(concat([PHOTOS.jpg.subarray(0, 2), empty, PHOTOS.jpg.subarray(2)])),
    ).toBeUndefined()
  })

  it('is not found in a video or a text', () => {
    expect(pictureFormat(ascii('\0\0\0\x18ftypmp42\0\0\0\0isommp42'))).toBeUndefined()
    expect(pictureFormat(ascii('The ftypheic brand'))).toBeUndefined()
  })
})
