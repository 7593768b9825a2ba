import { readBlocks, splitLines } from './blocks.ts'
import { splitClosing } from './closing.ts'
import { blocksHtml, escapeHtml } from './html.ts'

// A message as HTML. This folder uses no library and no runtime's API, so a browser can run it.

export interface Words {
  text: string
  quoted?: string | null
}

/** What a reader clicks to open each folded part. */
export type FoldLabels = Record<'signature' | 'disclaimer' | 'quoted', string>

const MAIL_STYLES = {
  blockquote: 'margin:1em 0;padding:0 12px;border-left:2px solid #999999',
  pre: 'font:13px/1.4 Menlo,Consolas,monospace;white-space:pre-wrap',
}
const SUBDUED = 'font-size:14px;opacity:.7'

/** Beyond this a mail could pass its provider's limit. Only thousands of tiny blocks get there. */
const roomInMail = (text: string): number => 16_384 + text.length * 7

/** For a page: safe to insert in any, and readable with no stylesheet. */
export function messageHtml(words: Words, labels: FoldLabels): string {
  const parts = sectionsOf(words).map(({ kind, lines }) => {
    const html = blocksHtml(readBlocks(lines))
    if (kind === 'body') return html
    const summary = `<summary>${escapeHtml(labels[kind])}</summary>`
    return `<details class="message-${kind}">${summary}${html}</details>`
  })
  return parts.join('')
}

/** For a mail, where nothing folds: those parts are subdued, and no word of ours is added. */
export function messageMailHtml(words: Words): string {
  const parts = sectionsOf(words).map(({ kind, lines }) => {
    const text = lines.join('\n')
    const blocks = readBlocks(lines)
    const rich = blocksHtml(kind === 'quoted' ? [{ kind: 'quote', blocks }] : blocks, MAIL_STYLES)
    const html =
      rich.length <= roomInMail(text)
        ? rich
        : `<pre style="${MAIL_STYLES.pre}">${escapeHtml(text)}</pre>`
    return kind === 'body' ? html : `<div style="${SUBDUED}">${html}</div>`
  })
  return parts.join('')
}

function sectionsOf({
  text,
  quoted,
}: Words): { kind: 'body' | keyof FoldLabels; lines: string[] }[] {
  const sections = splitClosing(splitLines(text))
  return quoted?.trim() ? [...sections, { kind: 'quoted', lines: splitLines(quoted) }] : sections
}
