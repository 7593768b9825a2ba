/** Western, Arabic, Persian, Devanagari, Bengali, Thai and full-width digits. */
const DIGIT = '[0-9٠-٩۰-۹०-९০-৯๐-๙０-９]'

const pattern = (...forms: string[]): RegExp => new RegExp(forms.join('|').replaceAll('#', DIGIT))

const ANY_DIGIT = pattern('#')
const TIME = pattern('#[:：h]##', '(?:^| )##?\\.##(?![./-]?#|\\.)', '#(?:時|时|시) ?#')
const DATE = pattern(
  '(?<![+0-9])(?:19|20|25|14)##(?!#)',
  '[٢۱۲२২๒２]###',
  '#[./-] ?##?[./-] ?##',
  '#(?:月|월) ?#',
  '(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)[a-z]{0,6}\\.?[ -]#',
  '# (?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)',
)

const TIMES_AND_YEARS = new RegExp(pattern('##?(?::##)+', '(?<!#)####(?!#)'), 'g')

export const firstDigit = (text: string): number => text.search(ANY_DIGIT)

export const hasTime = (text: string): boolean => TIME.test(text)

export const hasDate = (text: string): boolean => DATE.test(text)

/** Whether a number is left for the day once times and years are taken out. */
export const hasDay = (text: string): boolean => ANY_DIGIT.test(text.replace(TIMES_AND_YEARS, ''))

export const hasAddress = (text: string): boolean =>
  text.includes('@') && /[^\s@]@[^\s@.]{1,63}\.[^\s@]/.test(text)
