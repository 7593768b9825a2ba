/** A picture without its metadata, as the pieces to join. */
export interface Stripped {
  pieces: Uint8Array[]
  /** The piece that we wrote to hold the orientation. */
  own?: Uint8Array
}

/** Far more segments, chunks or boxes than a real picture has. It bounds the work on any other. */
export const MAX_PARTS = 50_000

/** An unsigned integer as `size` bytes, the highest first. */
export const bigEndian = (value: number, size: number): Uint8Array =>
  Uint8Array.from({ length: size }, (_, index) => Math.floor(value / 256 ** (size - 1 - index)))
