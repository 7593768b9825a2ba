/** A terminal has its line rewritten, and a log gets a new one now and then. */
const EVERY_MS = process.stdout.isTTY ? 100 : 5000

const figure = (count: number): string => count.toLocaleString('en')

/** Shows how far one part of a copy has come. */
export class Progress {
  readonly #label: string
  readonly #total: number
  #done = 0
  #shown = Date.now()

  constructor(label: string, total: number) {
    this.#label = label
    this.#total = total
  }

  add(count: number): void {
    this.#done += count
    if (Date.now() - this.#shown < EVERY_MS) return
    this.#shown = Date.now()
    this.#show(`${figure(this.#done)} of ${figure(Math.max(this.#done, this.#total))}`, '')
  }

  end(): void {
    this.#show(figure(this.#done), '\n')
  }

  #show(count: string, end: string): void {
    const line = `  ${this.#label.padEnd(16)} ${count}`
    process.stdout.write(process.stdout.isTTY ? `\r${line}\x1b[K${end}` : `${line}\n`)
  }
}
