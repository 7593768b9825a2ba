/** Providers write the same id or address with angle brackets in one place and without in another. */
export const withoutBrackets = (text: string): string => text.trim().replace(/^<(.*)>$/, '$1')
