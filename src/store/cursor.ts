import { fromUtf8, utf8 } from '../lib/bytes.ts'

/** The last row of a page: the time it is sorted by, if any, and its key. */
export interface Cursor {
  time: number
  key: string
}

/** Safe in a URL as it stands. */
export const writeCursor = ({ time, key }: Cursor): string => `${time}.${utf8(key).toHex()}`

export function readCursor(text: string): Cursor | undefined {
  const [, time, key] = /^(\d{1,16})\.((?:[0-9a-f]{2})+)$/.exec(text) ?? []
  return key ? { time: Number(time), key: fromUtf8(Uint8Array.fromHex(key)) } : undefined
}
