import { type CountryCode, parsePhoneNumberFromString } from 'libphonenumber-js/max'
import { CHARACTERS } from './disguises.ts'
import type { Span } from './spans.ts'
import { type Rewrite, rewrite, viewOf } from './view.ts'

const regions = (list: string) => list.split(' ') as CountryCode[]
/** Where a national number is written with a leading 0. */
const WITH_ZERO = regions('GB DE FR IT NL AU IN JP BE CH AT SE IE NZ ZA TR KR ID NG PH')
const WITHOUT_ZERO = regions('US ES IT PT PL BR MX IN CN RU')

/** Asking the library is slow. Past this many numbers, whatever has the shape of one is hidden. */
const MAX_LOOKUPS = 300
const MIN_DIGITS = 7
const MAX_DIGITS = 17
const MAX_CHUNKS = 7

const PHONE_WORDS =
  'call calling ring dial text txt sms phone telephone tel ph mobile mob cell cellphone fax ' +
  'whatsapp signal telegram viber telefon telefono teléfono telefone téléphone tél handy móvil ' +
  'celular cellulare portable anrufen ruf appelle appelez llama llámame bel'
const REFERENCE_WORDS =
  'order ord invoice inv tracking track parcel shipment consignment waybill awb ref reference ' +
  'booking confirmation ticket case receipt transaction account acct iban sku isbn ean upc item ' +
  'serial model part policy id po vat code version ups usps dhl fedex bestellung bestellnummer ' +
  'rechnung rechnungsnummer sendungsnummer commande facture suivi pedido factura ordine fattura'
const LABELS = new Map<string, 'phone' | 'reference'>([
  ...PHONE_WORDS.split(' ').map((word) => [word, 'phone'] as const),
  ...REFERENCE_WORDS.split(' ').map((word) => [word, 'reference'] as const),
])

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
/** Cards, bank accounts and parcels. */
const IN_FOURS = /^(?:\d{4}[ -]){3}/

type Label = 'phone' | 'reference' | undefined
type Check = (number: string, label: Label) => boolean

/** Phone numbers, in international form or as common regions write them at home. */
export function findPhones(text: string): Span[] {
  if (!/\p{Nd}/u.test(text)) return []
  const view = rewrite(viewOf(text), ...PREPARATIONS)
  const isPhone = limitedCheck()
  return [...view.text.matchAll(RUN)].flatMap(({ 0: run, index }) => {
    if (run.length < MIN_DIGITS) return []
    const label = labelOf(view.text.slice(Math.max(0, index - 40), index))
    const isCode = /^[a-z]{2}/i.test(view.text.slice(index + run.length, index + run.length + 2))
    return phonesInRun(
      run,
      isCode && /^\d+$/.test(run) ? (label ?? 'reference') : label,
      isPhone,
    ).map(({ start, end }) => view.locate({ start: index + start, end: index + end }))
  })
}

/** What the nearest telling word before a number calls it. */
function labelOf(before: string): Label {
  const clause =
    before
      .toLowerCase()
      .split(/[!?,\d\0]|\n\s*\n/)
      .at(-1) ?? ''
  const words = (clause.match(/\p{L}+/gu) ?? []).slice(-4)
  const label = words.map((word) => LABELS.get(word)).findLast(Boolean)
  return label ?? (/(?:[a-z]-?|# ?)$/i.test(before) ? 'reference' : undefined)
}

/** A run of digits may be one number, several, or one with other figures beside it. */
function phonesInRun(run: string, label: Label, isPhone: Check): Span[] {
  if (IN_FOURS.test(run) && label !== 'phone') return []
  const chunks = Array.from(run.matchAll(/[(+\d][^ ]*/g), ({ 0: chunk, index }) => ({
    start: index,
    end: index + chunk.length,
  }))
  const found: Span[] = []
  for (const [at, { start }] of chunks.entries()) {
    if (start < (found.at(-1)?.end ?? 0)) continue
    const last = chunks.slice(at, at + MAX_CHUNKS).findLast(({ end }) => {
      const number = run.slice(start, end)
      // Some part of any long figure is a valid number somewhere.
      const isDistinct = number === run || /^[+0(]/.test(number) || NORTH_AMERICAN.test(number)
      return (
        isDistinct && isPhone(number, number === run || label === 'reference' ? label : undefined)
      )
    })
    if (last) found.push({ start, end: last.end })
  }
  return found
}

function limitedCheck(): Check {
  let lookups = 0
  return (number, label) => {
    const digits = number.replace(/\D/g, '')
    if (digits.length < MIN_DIGITS || digits.length > MAX_DIGITS) return false
    const isInternational = /^\(?\+/.test(number)
    if (!isInternational) {
      if (label === 'phone') return true
      if (NORTH_AMERICAN.test(number)) return label !== 'reference' || number.includes('(')
      if (label === 'reference' || digits.length < 9) return false
    }
    if (++lookups > MAX_LOOKUPS) return true
    if (isInternational) return parsePhoneNumberFromString(`+${digits}`)?.isPossible() ?? false
    return isNational(digits, digits !== number)
  }
}

function isNational(digits: string, isGrouped: boolean): boolean {
  if (digits.startsWith('00')) {
    return parsePhoneNumberFromString(`+${digits.slice(2)}`)?.isValid() ?? false
  }
  const candidates = digits.startsWith('0') ? WITH_ZERO : isGrouped ? WITHOUT_ZERO : regions('US')
  return candidates.some((region) => parsePhoneNumberFromString(digits, region)?.isValid())
}
