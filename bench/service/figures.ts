/** With QUICK=1 a run only shows that the benchmark works. */
export const sized = (full: number, quick: number): number => (process.env.QUICK ? quick : full)

export const percentile = (values: number[], share: number): number =>
  values.toSorted((a, b) => a - b)[Math.ceil(values.length * share) - 1] ?? Number.NaN

/** The median, and in brackets the lowest and highest. */
export function spread(values: number[], digits = 0): string {
  const [median, low, high] = [percentile(values, 0.5), Math.min(...values), Math.max(...values)]
  return `${median.toFixed(digits)} (${low.toFixed(digits)}–${high.toFixed(digits)})`
}

/** In Markdown, ready for docs/performance.md. */
export function printTable(head: string[], rows: (string | number)[][]): void {
  const line = (cells: (string | number)[]): string => `| ${cells.join(' | ')} |`
  console.log([line(head), `|${'---|'.repeat(head.length)}`, ...rows.map(line), ''].join('\n'))
}
