export const CONSOLE = '/console'

/** With `message`, the stretch of the thread that ends at it. */
export const conversationPath = (id: string, message?: number | null): string =>
  `${CONSOLE}/conversations/${id}${message ? `?before=${message + 1}#m${message}` : ''}`

/** `path` with these parameters, less those that are empty. */
export function withQuery(path: string, parameters: Record<string, string | undefined>): string {
  const given = Object.entries(parameters).filter((pair): pair is [string, string] => !!pair[1])
  return given.length > 0 ? `${path}?${new URLSearchParams(given)}` : path
}
