/** Where each link scanner keeps the address that it wraps. */
const WRAPPERS: [RegExp, (inner: string) => string][] = [
  [
    /^https:\/\/[\w.-]+\.safelinks\.protection\.[\w.]+\/[\w/-]*\?(?:[^&]*&)*?url=([^&]+)/,
    decodeURIComponent,
  ],
  [
    /^https:\/\/(?:linkprotect\.cudasvc\.com\/url\?a|www\.google\.com\/url\?q)=([^&]+)/,
    decodeURIComponent,
  ],
  [
    /^https:\/\/[\w.-]+\.(?:trendmicro\.com(?::443)?\/wis\/clicktime\/v1\/query|mailanyone\.net\/scanner)\?url=([^&]+)/,
    decodeURIComponent,
  ],
  [/^https?:\/\/secure-web\.cisco\.com\/[\w-]+\/(.+)/, decodeURIComponent],
  [
    /^https:\/\/[\w.-]+\.protection\.sophos\.com\/?\?d=[^&]*&u=([^&]+)/,
    (inner) => atob(decodeURIComponent(inner).replaceAll('-', '+').replaceAll('_', '/')),
  ],
  [
    /^https:\/\/urldefense\.(?:proofpoint\.)?com\/v2\/url\?u=([^&]+)/,
    (inner) => decodeURIComponent(inner.replaceAll('-', '%').replaceAll('_', '/')),
  ],
  [/^https:\/\/urldefense\.(?:com|us)\/v3\/__(.+__;[\w-]*)!/, fromProofpoint],
]

const WRAPPED =
  /https?:\/\/[\w.-]{0,60}(?:safelinks|cudasvc|google|trendmicro|mailanyone|cisco|sophos|urldefense)[^\s<>"\])]{10,8000}/g
const TARGET = /[ \n]?<((?:https?:\/\/|mailto:|tel:)[^\s<>]{1,2000})>/g
const PICTURE = /\[cid:[^\s[\]]{1,200}\](?:<https?:[^\s<>]{1,2000}>)?/g

/** Undoes what clients and link scanners do to the links and pictures of a text. */
export function cleanLinks(text: string): string {
  const unwrapped = text.includes('://') ? text.replace(WRAPPED, unwrap) : text
  const shown = text.includes('[cid:') ? unwrapped.replace(PICTURE, '') : unwrapped
  return shown.replace(TARGET, (whole, target: string, at: number) => {
    const label = shown.slice(Math.max(0, at - 2 * target.length), at)
    return bare(label).endsWith(bare(target)) ? '' : whole
  })
}

const bare = (link: string): string =>
  link.toLowerCase().replace(/https?:\/\/|mailto:|tel:|%20|[ ()/.-]/g, '')

/** One scanner's link may be inside another's. */
function unwrap(link: string): string {
  for (const [pattern, decode] of WRAPPERS) {
    const wrapped = pattern.exec(link)?.[1]
    if (!wrapped) continue
    try {
      const inner = decode(wrapped)
      return /^https?:\/\/[^\s<>]+$/.test(inner) ? unwrap(inner) : link
    } catch {
      return link
    }
  }
  return link
}

/** It writes `*` for some characters, and lists them at the end in base64. */
function fromProofpoint(wrapped: string): string {
  const [link = '', listed = ''] = wrapped.split('__;')
  const characters = [...atob(listed.replaceAll('-', '+').replaceAll('_', '/'))]
  if (link.includes('**')) return ''
  return link.replace(/^(https?:)\/(?!\/)/, '$1//').replaceAll('*', () => characters.shift() ?? '*')
}
