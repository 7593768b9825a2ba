import { UserError } from '../user-error.ts'

/** Prints the story as it happens, and remembers what was off. */
export class Report {
  #steps = 0
  #passed = 0
  #failed = 0

  step(title: string): void {
    console.log(`\n${++this.#steps}. ${title}\n`)
  }

  show(text: string): void {
    console.log(`${text.trimEnd().replace(/^/gm, '   │ ')}\n`)
  }

  check(claim: string, holds: boolean): void {
    console.log(`   ${holds ? '✓' : '✗ NOT SO:'} ${claim}`)
    if (holds) this.#passed++
    else this.#failed++
  }

  conclude(): void {
    const checks = this.#passed + this.#failed
    if (this.#failed > 0) throw new UserError(`${this.#failed} of ${checks} checks failed.`)
    console.log(`\nAll ${checks} checks hold.`)
  }
}
