import { type CountryCode, isPossiblePhoneNumber, isValidPhoneNumber } from 'libphonenumber-js/max'
import { CHARACTERS } from './disguises.ts'
import { type Span, spanOf } from './spans.ts'
import { type Rewrite, rewrite, viewOf } from './view.ts'

const regions = (list: string) => list.split(' ') as CountryCode[]
/** Where a national number is written with a leading 0. */
const WITH_ZERO = regions('GB DE FR IT NL AU IN JP BE CH AT SE IE NZ ZA TR KR ID NG PH')
/** Without that 0 almost any figure is valid somewhere, so it must also be grouped as at home. */
const WITHOUT_ZERO: [CountryCode[], RegExp][] = [
  [regions('US'), /^1?\d{3} ?\d{3} ?\d{4}$|^\d{3} \d{7}$/],
  [regions('ES PT PL'), /^[5-9]\d\d(?:(?: \d{3}){2}|(?: \d\d){3})$|^9\d \d{3} \d\d \d\d$/],
  [regions('IT'), /^3\d\d \d{3} ?\d{4}$/],
  [regions('IN'), /^[6-9]\d{4} ?\d{5}$/],
  [regions('CN'), /^1\d\d ?\d{4} ?\d{4}$/],
  [regions('BR MX'), /^\d\d 9?\d{4} \d{4}$/],
  [regions('RU'), /^8 \d{3} \d{3} ?\d\d ?\d\d$/],
]

/** Asking the library is slow. Past this many numbers, whatever has the shape of one is hidden. */
const MAX_LOOKUPS = 300
const MIN_DIGITS = 7
const MAX_DIGITS = 17
const MAX_CHUNKS = 7

const wordList = (list: string): string => `(?<!\\p{L})(?:${list.replaceAll(' ', '|')})(?!\\p{L})`
const PHONE_WORD = wordList(
  'call calling ring dial text txt sms phone telephone tel ph mobile mob cell cellphone fax ' +
    'whatsapp signal telegram viber telefon telefono teléfono telefone téléphone tél handy móvil ' +
    'celular cellulare anrufen ruf appelle appelez llama llámame',
)
const REFERENCE_WORD = wordList(
  'order ord invoice inv tracking parcel shipment consignment waybill awb ref reference booking ' +
    'confirmation ticket receipt transaction account acct iban sku isbn ean upc item serial model ' +
    'part policy id po vat code version ups usps dhl fedex bestellung bestellnummer rechnung ' +
    'rechnungsnummer sendungsnummer commande facture suivi pedido factura ordine fattura',
)
const NUMBER_WORD = wordList('number num no nr nummer numéro número numero')
const someWords = (most: number): string => `(?:\\P{L}+\\p{L}+){0,${most}}\\P{L}*$`

/** What the words just before a number call it. The first row that fits decides. */
const LABELS: [Label, RegExp][] = [
  ['reference', new RegExp(`${REFERENCE_WORD}(?: is| was| ist| est| es)?[ :.#=-]*$`, 'u')],
  ['phone', new RegExp(PHONE_WORD + someWords(3), 'u')],
  ['reference', new RegExp(`${REFERENCE_WORD}[ .-]${NUMBER_WORD}${someWords(3)}`, 'u')],
  ['reference', /(?:[a-z]-?|# ?)$/],
]

const CURRENCY = String.raw`(?:\p{Sc}|\b(?:usd|eur|gbp|chf|jpy|inr|cad|aud|sek|pln|kr|euros?|dollars?)\b)`
const OTHER_FIGURES = {
  isoDate: String.raw`(?:19|20)\d\d[-./][01]?\d[-./][0-3]?\d`,
  date: String.raw`[0-3]?\d[-./][0-3]?\d[-./](?:19|20)?\d\d`,
  time: String.raw`[0-2]?\d[:.][0-5]\d(?::[0-5]\d)?`,
  years: String.raw`(?:19|20)\d\d ?- ?(?:19|20)\d\d`,
  thousands: String.raw`[1-9]\d{0,2}(?:[,.]\d{3}){1,4}(?:[,.]\d\d)?`,
  decimal: String.raw`\d{1,12}[,.]\d\d?|[1-9]\d{0,2}\.\d{4,15}`,
  ipAddress: String.raw`[1-9]\d{0,2}(?:\.\d{1,3}){3}`,
}
const FIGURE = `(?:${Object.values(OTHER_FIGURES).join('|')})`
const AMOUNT = String.raw`\d{1,12}(?: \d{3}){0,4}`

const PREPARATIONS: Rewrite[] = [
  CHARACTERS,
  { pattern: /[\p{Dash}--\p{ASCII}]/gv, to: '-' },
  { pattern: /[٠-٩۰-۹०-९]/g, to: (digit) => String(digitValue(digit)) },
  {
    pattern: new RegExp(
      String.raw`(?=\d)(?<![\d+]|\d[-./]|\+\d{1,3} )(?:${FIGURE}(?: ?- ?${FIGURE})?(?![-./]?\d)|` +
        String.raw`(?<=${CURRENCY} ?)${AMOUNT}(?!\d)|${AMOUNT}(?= ?${CURRENCY}))`,
      'giu',
    ),
    to: '\0',
  },
]

function digitValue(digit: string): number {
  const code = digit.charCodeAt(0)
  return code >= 0x966 ? code - 0x966 : code % 16
}

const RUN = /(?:\(?\+ ?|\()?\d(?:(?: ?[-./] ?| {1,2}| ?\(|\)[ -]?)?\d)*/g
const NORTH_AMERICAN = /^(?:1[-. ]?)?(?:\([2-9]\d\d\) ?|[2-9]\d\d[-. ])\d{3}[-. ]\d{4}$/
const INTERNATIONAL = /^\(?\+/
const ZIP_CODE = /^\d{5}-\d{4}$/
/** Cards, bank accounts and parcels. */
const IN_FOURS = /^(?:\d{4}[ -]){3}/

type Label = 'phone' | 'reference' | undefined
type Lookup = (number: string) => boolean

/** Phone numbers, in international form or as common regions write them at home. */
export function findPhones(text: string): Span[] {
  if (!/\p{Nd}/u.test(text)) return []
  const view = rewrite(viewOf(text), ...PREPARATIONS)
  let lookups = 0
  const lookUp: Lookup = (number) => ++lookups > MAX_LOOKUPS || isKnownNumber(number)
  return [...view.text.matchAll(RUN)].flatMap(({ 0: run, index }) => {
    if (run.length < MIN_DIGITS) return []
    return phonesInRun(run, labelAt(view.text, index), lookUp).map(({ start, end }) =>
      view.locate({ start: index + start, end: index + end }),
    )
  })
}

function labelAt(text: string, at: number): Label {
  const before = text.slice(Math.max(0, at - 40), at).toLowerCase()
  const clause = before.split(/[!?,\d\0]|\n\s*\n/).at(-1) ?? ''
  return LABELS.find(([, pattern]) => pattern.test(clause))?.[0]
}

const digitsOf = (number: string): string => number.replace(/\D/g, '')

function hasPhoneLength(number: string): boolean {
  const { length } = digitsOf(number)
  return length >= MIN_DIGITS && length <= MAX_DIGITS
}

/** A run of digits may be one number, several, or one with other figures beside it. */
function phonesInRun(run: string, label: Label, lookUp: Lookup): Span[] {
  const chunks = IN_FOURS.test(run) ? [] : Array.from(run.matchAll(/[(+\d][^ ]*/g), spanOf)
  const found: Span[] = []
  for (const [at, { start }] of chunks.entries()) {
    if (start < (found.at(-1)?.end ?? 0)) continue
    const last = chunks.slice(at, at + MAX_CHUNKS).findLast(({ end }) => {
      const number = run.slice(start, end)
      // Some part of any long figure is a valid number somewhere.
      const isDistinct = number === run || /^[+0(]/.test(number) || NORTH_AMERICAN.test(number)
      return isDistinct && isPhone(number, label, lookUp)
    })
    if (last) found.push({ start, end: last.end })
  }
  const isCalledOne = found.length === 0 && label === 'phone' && hasPhoneLength(run)
  return isCalledOne ? [{ start: 0, end: run.length }] : found
}

function isPhone(number: string, label: Label, lookUp: Lookup): boolean {
  if (!hasPhoneLength(number)) return false
  if (INTERNATIONAL.test(number)) return lookUp(number)
  if (NORTH_AMERICAN.test(number)) return label !== 'reference' || number.includes('(')
  if (label === 'reference' || ZIP_CODE.test(number)) return false
  return homeRegions(number).length > 0 && lookUp(number)
}

function homeRegions(number: string): CountryCode[] {
  const groups = number.replace(/\D+/g, ' ').trim()
  if (groups.startsWith('0')) return digitsOf(number).length >= 9 ? WITH_ZERO : []
  return WITHOUT_ZERO.flatMap(([where, grouping]) => (grouping.test(groups) ? where : []))
}

function isKnownNumber(number: string): boolean {
  const digits = digitsOf(number)
  if (INTERNATIONAL.test(number)) return isPossiblePhoneNumber(`+${digits}`)
  if (digits.startsWith('00')) return isValidPhoneNumber(`+${digits.slice(2)}`)
  return homeRegions(number).some((region) => isValidPhoneNumber(digits, region))
}
