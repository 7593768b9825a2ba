/** Runs tasks one at a time, in the order they came. An `urgent` one goes ahead of those that wait. */
export class Lock {
  #isHeld = false
  readonly #waiting: (() => void)[] = []

  async run<T>(task: () => Promise<T>, { urgent = false } = {}): Promise<T> {
    if (this.#isHeld) {
      await new Promise<void>((resume) => this.#waiting[urgent ? 'unshift' : 'push'](resume))
    }
    this.#isHeld = true
    try {
      return await task()
    } finally {
      const resume = this.#waiting.shift()
      this.#isHeld = resume !== undefined
      resume?.()
    }
  }
}
