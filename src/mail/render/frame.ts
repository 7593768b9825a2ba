import type { Phrases } from '../../languages/index.ts'
import { type Brand, buttonColors, footerLines } from './brand.ts'
import { escapeHtml } from './html.ts'
import { messageMailHtml, type Words } from './index.ts'
import { OWN_MARK, type Sentence, sentenceHtml, sentenceText, withoutOwnMark } from './sentence.ts'

// Both parts of a mail are written from one list, so they have the same words in the same order.

/** A line of ours. With a `url`, the sentence is the link's label. */
export interface OwnLine {
  sentence: Sentence
  url?: string
  look?: 'heading' | 'button' | 'small'
}

/** A participant's words, or a run of our own lines. */
export type Part = Words | OwnLine[]

/** The language and the brand that a mail is written in. */
export interface Stationery {
  phrases: Phrases
  brand: Brand
}

export interface MailBody {
  text: string
  html: string
}

// Text and background colours are left to the mail client, which knows its own dark theme.
const STYLE = {
  page: "max-width:640px;padding:0 12px;font:16px/1.5 -apple-system,'Segoe UI',Roboto,Helvetica,Arial,sans-serif;overflow-wrap:anywhere;word-break:break-word",
  // The clip keeps stacked accents out of our box.
  words: 'overflow:hidden',
  box: 'margin:16px 0;padding:2px 16px;border:1px solid #999999;border-radius:8px;background:rgba(128,128,128,.1);font-size:14px',
  line: 'margin:12px 0',
  heading: 'margin:8px 0;font-weight:600',
  small: 'margin:12px 0;font-size:13px',
  button:
    'display:inline-block;padding:9px 16px;border-radius:6px;font-weight:600;text-decoration:none',
  // Roundcube's own styles take the underline away.
  link: 'color:inherit;text-decoration:underline',
  // The white plate keeps a dark logo visible in a dark theme.
  logo: 'max-width:200px;object-fit:contain;border-radius:4px;background:#ffffff;vertical-align:middle',
}

/** Our lines start with a mark that is taken out of all that a participant wrote. */
export const partsText = (parts: Part[]): string =>
  paragraphs(
    parts.flatMap((part) =>
      Array.isArray(part) ? part.map((line) => `${OWN_MARK} ${lineText(line)}`) : wordsText(part),
    ),
  )

/** Our lines stand in a box, which no rendering of a participant's words can make. */
export function partsHtml(parts: Part[], stationery: Stationery): string {
  const blocks = parts.map((part, at) => {
    if (!Array.isArray(part)) {
      return `<div style="${STYLE.words}">${messageMailHtml(withoutMarks(part))}</div>`
    }
    const logo = at === parts.length - 1 ? logoHtml(stationery) : ''
    return part.length > 0
      ? `<div style="${STYLE.box}">${logo}${linesHtml(part, stationery)}</div>`
      : ''
  })
  return mailDocument(blocks.join('\n'), stationery.phrases)
}

/** A mail that holds no message, and so needs neither mark nor box. */
export function ownMail(heading: Sentence, lines: OwnLine[], stationery: Stationery): MailBody {
  const title = `<h1 style="font-size:20px">${sentenceHtml(heading)}</h1>`
  const body = `${logoHtml(stationery)}${title}\n${linesHtml(lines, stationery)}`
  return {
    text: paragraphs([sentenceText(heading), ...lines.map(lineText)]),
    html: mailDocument(body, stationery.phrases),
  }
}

export const footerOf = (brand: Brand): OwnLine[] =>
  footerLines(brand).map((line) => ({ sentence: [line], look: 'small' }))

const paragraphs = (texts: string[]): string => `${texts.filter(Boolean).join('\n\n')}\n`

const withoutMarks = ({ text, quoted }: Words): { text: string; quoted: string } => ({
  text: withoutOwnMark(text),
  quoted: withoutOwnMark(quoted ?? ''),
})

function wordsText(words: Words): string[] {
  const { text, quoted } = withoutMarks(words)
  const quote = quoted.split('\n').map((line) => (line ? `> ${line}` : '>'))
  return quoted.trim() ? [text, quote.join('\n')] : [text]
}

/** A link has a line to itself, where wrapping leaves it whole. */
const lineText = ({ sentence, url }: OwnLine): string =>
  url ? `${sentenceText(sentence)}:\n${url}` : sentenceText(sentence)

const linesHtml = (lines: OwnLine[], stationery: Stationery): string =>
  lines.map((line) => lineHtml(line, stationery)).join('\n')

function lineHtml({ sentence, url, look }: OwnLine, { phrases, brand }: Stationery): string {
  const label = sentenceHtml(sentence)
  const linkStyle = look === 'button' ? `${STYLE.button};${buttonColors(brand)}` : STYLE.link
  const content = url ? `<a href="${escapeHtml(url)}" style="${linkStyle}">${label}</a>` : label
  const style = look && look !== 'button' ? STYLE[look] : STYLE.line
  return `<p dir="${phrases.direction}" style="${style}">${content}</p>`
}

/** It has no `alt` text, which clients would quote in a reply. */
const logoHtml = ({ brand: { BRAND_LOGO_URL: url } }: Stationery): string =>
  url
    ? `<p style="${STYLE.line}"><img src="${escapeHtml(url)}" alt="" height="28" style="${STYLE.logo}"></p>\n`
    : ''

/** Webmail drops the `html` element, and often `body`, so the direction is set further in too. */
const mailDocument = (body: string, { locale, direction }: Phrases): string => `<!doctype html>
<html lang="${escapeHtml(locale)}">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width,initial-scale=1">
<meta name="color-scheme" content="light dark">
</head>
<body dir="${direction}" style="margin:0">
<div dir="${direction}" style="${STYLE.page}">
${body}
</div>
</body>
</html>
`
