import { digestId, ID_LENGTH, sameSecret } from '../lib/crypto.ts'

// The mail of a private note has a reply address of its own, so that the answer keeps the note's
// audience even if the client drops References. A local part has no room to spare, so the note's
// number and a digest of the owner's token take the place of that token. Mailed, and so fixed.

const DIGITS = 'abcdefghijklmnopqrstuvwxyz234567'
const PLACES = [1024, 32, 1]

export async function noteToken(token: string, number: number): Promise<string> {
  const digits = PLACES.map((place) => DIGITS[Math.floor(number / place) % DIGITS.length])
  return (digits.join('') + (await digestId('note', token, number))).slice(0, ID_LENGTH)
}

/** The number that a token names, if it is a note's. */
export const noteNumberIn = (given: string): number =>
  PLACES.reduce((sum, place, at) => sum + place * DIGITS.indexOf(given.charAt(at)), 0)

export const isNoteToken = async (given: string, token: string): Promise<boolean> =>
  sameSecret(given, await noteToken(token, noteNumberIn(given)))
