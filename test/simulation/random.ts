/** A small seeded generator (an LCG, of which only the high bits are used). */
export function seeded(seed) {
  let state = Math.imul(seed, 2_654_435_761) >>> 0
  const next = () => {
    state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0
    return state / 2 ** 32
  }
  const pick = (items) => items[Math.floor(next() * items.length)]
  return {
    chance: (odds) => next() < odds,
    pick,
    /** One of the keys, as often as its weight says. */
    weighted: (weights) =>
      pick(Object.entries(weights).flatMap(([name, weight]) => Array(weight).fill(name))),
  }
}
