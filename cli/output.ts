export const step = (title: string): void => console.log(`\n▸ ${title}`)

export const warn = (text: string): void => console.warn(`Warning: ${text}`)

export const listed = (names: string[]): string => names.join(', ') || 'none'
