import { inkOn, mix, readableOn } from '../../lib/color.ts'

/** `--card` and `--sunk` of styles/theme.css. Its other backgrounds give text more contrast. */
const LIGHT = { card: '#ffffff', sunk: '#efede8' }
const DARK = { card: '#1d2026', sunk: '#272b33' }
/** Any more, and grey text on the reader's own messages would be too faint for some colours. */
const TINT = 0.12

function shades(color: string, { card, sunk }: typeof LIGHT): string {
  const mine = mix(card, color, TINT)
  const link = readableOn([sunk, mine], color)
  return `--mine:${mine};--link:${link};--accent-edge:${link}`
}

/** Overrides the theme's blues. It is a stylesheet because the pages' policy forbids inline styles. */
export const brandStyles = (color: string): string =>
  `:root{--accent:${color};--on-accent:${inkOn(color)};${shades(color, LIGHT)}}
@media (prefers-color-scheme:dark){:root{${shades(color, DARK)}}}
`
