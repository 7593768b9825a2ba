/** A `name=value;` list without its white space, or nothing if a tag is malformed or repeated. */
export function readTags(list: string): Record<string, string> | undefined {
  const tags = new Map<string, string>()
  for (const tag of list.replace(/[ \t\r\n]+/g, '').split(';')) {
    if (tag === '') continue
    const equals = tag.indexOf('=')
    const name = tag.slice(0, equals)
    if (equals < 1 || tags.has(name)) return undefined
    tags.set(name, tag.slice(equals + 1))
  }
  return Object.fromEntries(tags)
}

export const splitList = (value: string): string[] => value.toLowerCase().split(':')
