import { isUtf8 } from 'node:buffer'
import { appendFileSync, existsSync, readFileSync } from 'node:fs'
import { parseEnv } from 'node:util'
import { refuse, UserError } from './user-error.ts'

// A settings file may hold the only copy of a secret. So it is read rightly or refused, and is only
// ever appended to, in its own encoding and with its own line ends.

export type Values = Record<string, string>

type Encoding = 'utf-8' | 'utf-16le' | 'utf-16be'

const SAVE_AGAIN = 'Save the file as UTF-8.'

/** Names are ASCII, so UTF-16 with no byte-order mark still shows by where its zero bytes are. */
function encodingOf(bytes: Buffer): Encoding {
  const mark = bytes.toString('hex', 0, 2)
  if (mark === 'fffe' || /^(?!00)..00$/.test(mark)) return 'utf-16le'
  return mark === 'feff' || mark.startsWith('00') ? 'utf-16be' : 'utf-8'
}

function encode(text: string, encoding: Encoding): Buffer {
  if (encoding === 'utf-8') return Buffer.from(text)
  const bytes = Buffer.from(text, 'utf16le')
  return encoding === 'utf-16be' ? bytes.swap16() : bytes
}

function decode(bytes: Buffer, path: string): string {
  const encoding = encodingOf(bytes)
  const text = new TextDecoder(encoding).decode(bytes)
  if (text.includes('\0') || (encoding !== 'utf-8' && hasSingleBytes(bytes, text, encoding))) {
    throw new UserError(
      `${path} is neither UTF-8 nor UTF-16, or mixes them, as after >> in another shell. ${SAVE_AGAIN}`,
    )
  }
  return text
}

/** Single-byte lines that were appended to UTF-16 decode as one last line of Chinese. */
function hasSingleBytes(bytes: Buffer, text: string, encoding: Encoding): boolean {
  const lastLine = encode(text.split(/[\r\n]/).at(-1) ?? '', encoding)
  const tail = lastLine.subarray(lastLine.lastIndexOf(0) + 1)
  return bytes.length % 2 === 1 || (isUtf8(tail) && /[A-Z_]{4}=/.test(tail.toString()))
}

/** A quoted value may span lines. Whatever is not an assignment is taken a line at a time. */
const STATEMENT =
  /[^\S\n]*(?:(?:export[^\S\n]+)?([\w.-]+)[^\S\n]*=[^\S\n]*("[^"]*"|'[^']*'|`[^`]*`)?)?([^\n]*)\n/gy

/** Why a value might not be read as it was meant. `rest` is what follows any quoted part. */
function doubtAbout(quoted: string | undefined, rest: string): string | undefined {
  const value = quoted ?? rest.replace(/\s#.*/, '')
  if (value.includes('\ufffd')) {
    return `has a character in some legacy code page, or a damaged one. Type it again. ${SAVE_AGAIN}`
  }
  if (quoted) {
    const isClosed = /^\s*(#|$)/.test(rest) && !/\n[A-Z]+_[A-Z_]+=./.test(quoted)
    return isClosed ? undefined : 'has a quote that does not end where the value does.'
  }
  if (/^["'`]/.test(value)) return 'has a quote that is never closed.'
  if (/^[“„‘].*[”“’]\s*$/.test(value)) return 'is in curly quotes. Use straight ones.'
  if (/^(?!#(\s|$)).*#/.test(value)) {
    return 'has a #, which would start a comment. Put the value in quotes, or a space before the comment.'
  }
  return undefined
}

/** No message shows a value or a line's text, which may be a secret. */
function parse(text: string, path: string): Values {
  const values: Values = {}
  const faults: string[] = []
  let line = 1
  const statements = `${text.replace(/\r\n?/g, '\n')}\n`.matchAll(STATEMENT)
  for (const [whole, name, quoted, rest = ''] of statements) {
    const at = `Line ${line}`
    line += whole.split('\n').length - 1
    if (!name) {
      if (!/^(#|$)/.test(rest)) faults.push(`${at} is not NAME=value, or a comment after #.`)
      continue
    }
    // In `NAME= #note` the space makes it a comment, as it does after a value.
    if (!quoted && /=\s+#/.test(whole) && rest.startsWith('#')) continue
    const doubt = doubtAbout(quoted, rest)
    if (doubt) faults.push(`${at}: ${name} ${doubt}`)
    const value = parseEnv(`VALUE=${quoted ?? rest.trim()}\n`).VALUE
    if (value) values[name] = value
    else delete values[name]
  }
  refuse(faults, path)
  return values
}

const bytesAt = (path: string): Buffer => (existsSync(path) ? readFileSync(path) : Buffer.alloc(0))

/** The names that have a value, the last of each. A file that does not exist has none. */
export const readEnvFile = (path: string): Values => parse(decode(bytesAt(path), path), path)

/** Appends the values that the file lacks, and leaves every byte that it has. */
export function fillEnvFile(path: string, heading: string, values: Values): Values {
  const bytes = bytesAt(path)
  const text = decode(bytes, path)
  const present = parse(text, path)
  const lines = Object.entries(values)
    .filter(([name]) => !present[name])
    .map(([name, value]) => `${name}=${value}`)
  if (bytes.length === 0) lines.unshift(heading.trimEnd())
  if (lines.length === 0) return present

  if (/[^\r\n]$/.test(text)) lines.unshift('')
  const lineEnd = /\r\n?|\n/.exec(text)?.[0] ?? '\n'
  appendFileSync(path, encode(lines.join(lineEnd) + lineEnd, encodingOf(bytes)), { mode: 0o600 })
  return readEnvFile(path)
}
