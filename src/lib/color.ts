// Colours are written as #rrggbb. Contrast is the ratio that WCAG 2 defines.

const BLACK = '#000000'
const WHITE = '#ffffff'
const TEXT_CONTRAST = 4.5

const channels = (color: string): number[] =>
  [1, 3, 5].map((at) => Number.parseInt(color.slice(at, at + 2), 16))

function luminance(color: string): number {
  const [red = 0, green = 0, blue = 0] = channels(color).map((channel) => {
    const share = channel / 255
    return share <= 0.04045 ? share / 12.92 : ((share + 0.055) / 1.055) ** 2.4
  })
  return 0.2126 * red + 0.7152 * green + 0.0722 * blue
}

export function contrast(one: string, other: string): number {
  const ratio = (luminance(one) + 0.05) / (luminance(other) + 0.05)
  return Math.max(ratio, 1 / ratio)
}

/** `base`, with a share of `added` from 0 to 1. */
export function mix(base: string, added: string, share: number): string {
  const target = channels(added)
  const mixed = channels(base).map((from, at) => from + ((target[at] ?? 0) - from) * share)
  return `#${mixed.map((channel) => Math.round(channel).toString(16).padStart(2, '0')).join('')}`
}

/** White where it can be read. Black can be on every other colour. */
export const inkOn = (background: string): string =>
  contrast(WHITE, background) >= TEXT_CONTRAST ? WHITE : BLACK

/** The colour, made just dark or light enough for text on these backgrounds, which are alike. */
export function readableOn(backgrounds: [string, ...string[]], color: string): string {
  const ink = inkOn(backgrounds[0])
  const shades = Array.from({ length: 20 }, (_, step) => mix(color, ink, step / 20))
  const isReadable = (shade: string): boolean =>
    backgrounds.every((behind) => contrast(shade, behind) >= TEXT_CONTRAST)
  return shades.find(isReadable) ?? ink
}
