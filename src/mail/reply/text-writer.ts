/** Deeper quotes are written at this depth, which keeps the output linear in the input. */
const MAX_DEPTH = 10

/** Lays text out in lines, as a browser would. */
export class TextWriter {
  depth = 0
  private readonly lines: string[] = []
  private line = ''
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
    const text = this.line.replaceAll('\u00a0', ' ').trimEnd()
    const marks = this.depth ? `${'>'.repeat(Math.min(this.depth, MAX_DEPTH))} ` : ''
    if (this.blankDue && text && !this.lastWasBlank) this.lines.push('')
    if (text || !this.lastWasBlank) this.lines.push(text ? marks + text : marks.trimEnd())
    this.lastWasBlank = !text
    this.blankDue = false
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
    const { line, lastWasBlank } = this
    const { length } = this.lines
    return () => {
      this.lines.length = Math.min(length, this.lines.length)
      this.line = line
      this.lastWasBlank = lastWasBlank
    }
  }

  toString(): string {
    this.endLine()
    return this.lines.join('\n')
  }

  private append(text: string, spaced = this.spaceDue): void {
    this.line += this.line ? (spaced ? ` ${text}` : text) : this.bullet + text
    this.bullet = ''
    this.spaceDue = false
  }
}
