/** The words of a mail or of one part, in either form or both. */
export interface Prose {
  text?: string
  html?: string
}

/**
 * Several times what a message may hold. As strings, all 25 MiB would exhaust a Worker's memory.
 */
export const MAX_PROSE_BYTES = { text: 1024 * 1024, html: 2 * 1024 * 1024 }

export const withLfEnds = (text: string): string => text.replace(/\r{1,2}\n|\r/g, '\n')

export const preformatted = (text: string): string =>
  `<pre>${text.replaceAll('&', '&amp;').replaceAll('<', '&lt;')}</pre>`
