/** Deeper quotes are written at this depth, which keeps the output linear in the input. */
const MAX_DEPTH = 10

const quoteMarks = (depth: number): string =>
  depth ? `${'>'.repeat(Math.min(depth, MAX_DEPTH))} ` : ''

/** Lays text out in lines, as a browser would. */
export class TextWriter {
  depth = 0
  private readonly lines: { text: string; depth: number }[] = []
  private line = ''
  private hasText = false
  private bullet = ''
  private spaceDue = false
  private blankDue = false
  private lastWasBlank = true

  /** Writes with runs of white space collapsed. */
  write(text: string): void {
    const collapsed = text.replace(/[ \t\n\r\f]+/g, ' ')
    const leads = collapsed.startsWith(' ')
    const trails = collapsed.endsWith(' ')
    const words = collapsed.slice(leads ? 1 : 0, trails ? -1 : undefined)
    this.spaceDue ||= leads
    if (!words) return
    this.append(words)
    this.spaceDue = trails
  }

  writeExactly(text: string): void {
    text.split(/\r\n?|\n/).forEach((line, index) => {
      if (index > 0) this.breakLine()
      if (line) this.append(line)
    })
  }

  startItem(bullet: string): void {
    this.endLine()
    this.bullet = bullet
  }

  startCell(): void {
    if (this.line) this.append('\t', false)
  }

  breakLine(): void {
    const { line: text, depth, hasText } = this
    if (this.blankDue && hasText && !this.lastWasBlank) this.lines.push({ text: '', depth: 0 })
    if (hasText || !this.lastWasBlank) this.lines.push({ text, depth })
    this.lastWasBlank = !hasText
    this.blankDue = false
    this.hasText = false
    this.line = ''
  }

  endLine(): void {
    if (this.line) this.breakLine()
  }

  endParagraph(): void {
    this.endLine()
    this.blankDue = true
  }

  /** Returns a function that takes back everything written from now on. */
  checkpoint(): () => void {
    const { line, hasText, lastWasBlank } = this
    const { length } = this.lines
    return () => {
      this.lines.length = Math.min(length, this.lines.length)
      Object.assign(this, { line, hasText, lastWasBlank })
    }
  }

  toString(): string {
    this.endLine()
    return this.lines
      .map(({ text, depth }) => (quoteMarks(depth) + text.replaceAll('\u00a0', ' ')).trimEnd())
      .join('\n')
  }

  private append(text: string, spaced = this.spaceDue): void {
    this.line += this.line ? (spaced ? ` ${text}` : text) : this.bullet + text
    this.hasText ||= text.trim() !== ''
    this.bullet = ''
    this.spaceDue = false
  }
}
