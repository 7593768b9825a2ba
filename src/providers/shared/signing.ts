/** The bytes, or `undefined` for text that is not base64. */
export function tryBase64(text: string): Uint8Array | undefined {
  try {
    return Uint8Array.fromBase64(text)
  } catch {
    return undefined
  }
}

/** Whether a Unix time is within so many seconds of now, either way. */
export const isRecent = (timestamp: string, seconds: number): boolean =>
  Math.abs(Date.now() / 1000 - Number(timestamp)) <= seconds

export const validIf = (isValid: boolean): 'valid' | 'invalid' => (isValid ? 'valid' : 'invalid')
