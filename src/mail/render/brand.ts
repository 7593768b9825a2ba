import { contrast, inkOn } from '../../lib/color.ts'

/** The settings that make mail and pages the application's own. */
export interface Brand {
  BRAND_COLOR?: string | undefined
  BRAND_LOGO_URL?: string | undefined
  MAIL_FOOTER?: string | undefined
}

const DEFAULT_COLOR = '#1d5fd1'
/** What mail clients put behind a mail, in their light and dark themes. */
const BACKGROUNDS = ['#ffffff', '#1e1e1e']

/** A button that could melt into either background gets a grey edge. */
export function buttonColors({ BRAND_COLOR: color = DEFAULT_COLOR }: Brand): string {
  const edge = BACKGROUNDS.every((behind) => contrast(color, behind) >= 2) ? color : '#808080'
  return `border:1px solid ${edge};background:${color};color:${inkOn(color)}`
}

export const footerLines = ({ MAIL_FOOTER = '' }: Brand): string[] =>
  MAIL_FOOTER.split(/[\r\n]+/).flatMap((line) => line.trim() || [])
