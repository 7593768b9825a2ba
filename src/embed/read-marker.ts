/** A message that only scrolls past has not been read. */
const DWELL_MS = 700
const RECHECK_MS = 2000
/** So much of a message counts as seeing it, or half of a shorter one. */
const ENOUGH_PIXELS = 80

/** Finds the last message that a person can really see. Each is an element with `data-number`. */
export class ReadMarker {
  readonly #onScreen = new Set<HTMLElement>()
  readonly #observer: IntersectionObserver
  readonly #mark: (number: number) => void
  #observed = new Set<HTMLElement>()
  #timer: ReturnType<typeof setTimeout> | undefined

  constructor(mark: (number: number) => void) {
    this.#mark = mark
    const threshold = [0, 0.02, 0.05, 0.1, 0.25, 0.5]
    this.#observer = new IntersectionObserver((entries) => this.#note(entries), { threshold })
  }

  /** Watches these unread messages, and no others. */
  watch(unread: Iterable<HTMLElement>): void {
    const wanted = new Set(unread)
    for (const element of this.#observed) {
      if (wanted.has(element)) continue
      this.#observer.unobserve(element)
      this.#onScreen.delete(element)
    }
    for (const element of wanted) this.#observer.observe(element)
    this.#observed = wanted
  }

  #note(entries: IntersectionObserverEntry[]): void {
    for (const { target, intersectionRatio, intersectionRect } of entries) {
      const { height } = intersectionRect
      const isShown = height >= ENOUGH_PIXELS || (height > 0 && intersectionRatio >= 0.5)
      if (isShown) this.#onScreen.add(target as HTMLElement)
      else this.#onScreen.delete(target as HTMLElement)
    }
    if (this.#timer === undefined) this.#check([])
  }

  /** No event says that a style has hidden an element, so this looks until all on screen is read. */
  #check(seenBefore: HTMLElement[]): void {
    const seen = document.hidden ? [] : [...this.#onScreen].filter(isPainted)
    const read = seen.filter((element) => seenBefore.includes(element))
    if (read.length > 0) this.#mark(Math.max(...read.map(({ dataset }) => Number(dataset.number))))
    const wait = read.length > 0 ? RECHECK_MS : DWELL_MS
    this.#timer = this.#onScreen.size > 0 ? setTimeout(() => this.#check(seen), wait) : undefined
  }
}

const isPainted = (element: HTMLElement): boolean =>
  element.checkVisibility({ opacityProperty: true, visibilityProperty: true })
