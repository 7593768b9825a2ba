/** Not `scroll` or `focus`, which a script can cause. */
const INPUTS = ['pointerdown', 'pointermove', 'keydown', 'wheel', 'touchstart']
/** For this long after their last input, a person is taken to be still looking. */
const ATTENTION_MS = 30_000

/**
 * Tells the service how far a person has seen the thread, which cancels a delayed mail. Link
 * scanners run scripts too, so it takes a visible page and input from a real device.
 */
export class Attention {
  readonly #lastShown: () => number
  #lastInput = Number.NEGATIVE_INFINITY
  #reported = 0

  constructor(lastShown: () => number) {
    this.#lastShown = lastShown
    const onInput = ({ isTrusted }: Event): void => {
      if (!isTrusted) return
      this.#lastInput = Date.now()
      this.report()
    }
    for (const type of INPUTS) addEventListener(type, onInput, { passive: true })
  }

  /** If this fails, the worst result is a mail about what they have read. */
  report(): void {
    if (document.hidden || Date.now() - this.#lastInput > ATTENTION_MS) return
    const number = this.#lastShown()
    if (number <= this.#reported) return
    this.#reported = number
    const body = new URLSearchParams({ number: String(number) })
    fetch(`${location.pathname}/seen`, { method: 'POST', body, keepalive: true }).catch(() => {})
  }
}
