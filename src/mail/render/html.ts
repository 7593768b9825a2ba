import type { Block } from './blocks.ts'
import { findLinks } from './links.ts'

/** Inline styles by element, for mail. Pages forbid them, and have a stylesheet. */
export type Styles = Partial<Record<'blockquote' | 'pre', string>>

const ENTITIES: Record<string, string> = {
  '&': '&amp;',
  '<': '&lt;',
  '>': '&gt;',
  '"': '&quot;',
  "'": '&#39;',
}

const LINK_ATTRIBUTES = 'dir="ltr" target="_blank" rel="noopener noreferrer nofollow ugc"'
const OWN_DIRECTION = ' dir="auto"'

export const escapeHtml = (text: string): string =>
  text.replace(/[&<>"']/g, (character) => ENTITIES[character] ?? '')

export const blocksHtml = (blocks: Block[], styles: Styles = {}): string =>
  blocks.map((block) => blockHtml(block, styles, OWN_DIRECTION)).join('')

/** `dir="auto"` skips children that have a `dir`, so a container's first block has none. */
const innerHtml = (blocks: Block[], styles: Styles): string =>
  blocks.map((block, at) => blockHtml(block, styles, at === 0 ? '' : OWN_DIRECTION)).join('')

function blockHtml(block: Block, styles: Styles, direction: string): string {
  const element = (name: string, content: string, style?: string): string =>
    `<${name}${direction}${style ? ` style="${style}"` : ''}>${content}</${name}>`
  switch (block.kind) {
    case 'paragraph':
      return element('p', paragraphHtml(block.lines))
    case 'preformatted':
      return element('pre', block.lines.map(lineHtml).join('\n'), styles.pre)
    case 'quote':
      return element('blockquote', innerHtml(block.blocks, styles), styles.blockquote)
    case 'list': {
      const items = block.items.map((item) => `<li>${itemHtml(item, styles)}</li>`)
      return element(block.isNumbered ? 'ol' : 'ul', items.join(''))
    }
  }
}

/** An item's first paragraph is bare, or a browser would set the items a line apart. */
function itemHtml(blocks: Block[], styles: Styles): string {
  const [first, ...rest] = blocks
  return first?.kind === 'paragraph'
    ? paragraphHtml(first.lines) + blocksHtml(rest, styles)
    : innerHtml(blocks, styles)
}

const paragraphHtml = (lines: string[]): string =>
  lines.map((line) => lineHtml(line.replace(/^[ \t]+/, hardSpaces))).join('<br>')

/** These keep an indent where no stylesheet does. */
const hardSpaces = (indent: string): string =>
  '\u00a0'.repeat(Math.min(16, indent.replaceAll('\t', '    ').length))

/** A link's label is its target, so nobody can dress one up as another. */
function lineHtml(line: string): string {
  let html = ''
  let at = 0
  for (const { start, url } of findLinks(line)) {
    const target = escapeHtml(url)
    html += `${escapeHtml(line.slice(at, start))}<a href="${target}" ${LINK_ATTRIBUTES}>${target}</a>`
    at = start + url.length
  }
  return html + escapeHtml(line.slice(at))
}
