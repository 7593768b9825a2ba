export type PictureFormat = 'jpeg' | 'png' | 'webp' | 'heif'

/** How much of a file's start tells its format. */
export const SIGNATURE_BYTES = 64

/**
 * On the start of a file, with a character for each byte. HEIF is the container of HEIC and AVIF.
 */
const SIGNATURES: [PictureFormat, RegExp][] = [
  ['jpeg', /^\xff\xd8\xff/],
  ['png', /^\x89PNG\r\n/],
  ['webp', /^RIFF.{4}WEBP/s],
  ['heif', /^\0.{3}ftyp(?:.{4})*?(?:hei[cxms]|hev[cxms]|mif[123]|msf1|avi[fs])/s],
]

/** By content alone, since a phone's photo often comes as `application/octet-stream`. */
export function pictureFormat(content: Uint8Array): PictureFormat | undefined {
  const start = String.fromCharCode(...content.subarray(0, SIGNATURE_BYTES))
  return SIGNATURES.find(([, signature]) => signature.test(start))?.[0]
}
