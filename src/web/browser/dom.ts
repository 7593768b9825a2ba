export const find = <Found extends HTMLElement>(
  selector: string,
  root: ParentNode = document,
): Found | null => root.querySelector<Found>(selector)

export const findAll = <Found extends HTMLElement>(
  selector: string,
  root: ParentNode = document,
): Found[] => [...root.querySelectorAll<Found>(selector)]

/** An element that the server always renders. */
export function get<Found extends HTMLElement>(
  selector: string,
  root: ParentNode = document,
): Found {
  const found = find<Found>(selector, root)
  if (!found) throw new Error(`The page has no ${selector}`)
  return found
}
