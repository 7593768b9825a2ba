const NEAR_END_PIXELS = 40
const MARGIN_PIXELS = 16

/** Keeps a thread at its end while the reader is there, and otherwise keeps their place. */
export class ScrollKeeper {
  readonly scroller: HTMLElement
  isAtEnd = true
  readonly #resizes: ResizeObserver
  readonly #stopped = new AbortController()
  #follows = true
  #anchor: { element: HTMLElement; top: number } | undefined
  #lastTop = 0

  /** Starts at `place`, or else at the end. `onMove` hears when `isAtEnd` changes. */
  constructor(scroller: HTMLElement, place: HTMLElement | null, onMove: () => void) {
    this.scroller = scroller
    scroller.scrollTop = place ? place.offsetTop - MARGIN_PIXELS : scroller.scrollHeight
    this.#lastTop = scroller.scrollTop
    this.#follows = this.#isNearEnd

    const measure = (): void => {
      if (this.isAtEnd === this.#isNearEnd) return
      this.isAtEnd = this.#isNearEnd
      onMove()
    }
    const onScroll = (): void => {
      // The event comes a frame late, when more may have arrived, so only going up lets go.
      if (this.#isNearEnd) this.#follows = true
      else if (scroller.scrollTop < this.#lastTop) this.#follows = false
      this.#lastTop = scroller.scrollTop
      measure()
    }
    const { signal } = this.#stopped
    scroller.addEventListener('scroll', onScroll, { signal, passive: true })
    // Opening a fold is a wish to read it, from its start.
    const onClick = ({ target }: Event): unknown =>
      (target as Element).closest('summary') && this.release()
    scroller.addEventListener('click', onClick, { signal })

    // The reply box grows, and a phone's keyboard comes and goes.
    this.#resizes = new ResizeObserver(() => {
      if (this.#follows) this.toEnd()
      measure()
    })
    for (const element of [scroller, ...scroller.children]) this.#resizes.observe(element)
  }

  /** Call before the messages change, and `restore` after. */
  remember(): void {
    const { scrollTop } = this.scroller
    const messages = [...this.scroller.querySelectorAll<HTMLElement>('.message')]
    const element = messages.find(({ offsetTop }) => offsetTop >= scrollTop) ?? messages.at(-1)
    this.#anchor = element && { element, top: element.offsetTop }
  }

  restore(): void {
    const anchor = this.#anchor
    this.#anchor = undefined
    const moved = anchor?.element.isConnected ? anchor.element.offsetTop - anchor.top : 0
    if (moved !== 0 && !this.#follows) this.scroller.scrollTop += moved
  }

  toEnd(): void {
    this.#follows = true
    this.scroller.scrollTop = this.scroller.scrollHeight
  }

  /** Stays in place when more is added. */
  release(): void {
    this.#follows = false
  }

  stop(): void {
    this.#stopped.abort()
    this.#resizes.disconnect()
  }

  get #isNearEnd(): boolean {
    const { scrollHeight, scrollTop, clientHeight } = this.scroller
    return scrollHeight - scrollTop - clientHeight < NEAR_END_PIXELS
  }
}
