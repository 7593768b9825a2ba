import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, it } from 'vitest'
import { fillEnvFile, readEnvFile } from '../../cli/env-file.ts'
import { folderWith } from './support/processes.ts'

const TEXT = `# Réglages
APP_NAME=Café 🚲 # shown in mail
export API_KEY = "a$b #c"
REPLY_PREFIX= # none

SENDGRID_PUBLIC_KEY="one
two=="
MAIL_DOMAIN=example.com`

const VALUES = {
  APP_NAME: 'Café 🚲',
  API_KEY: 'a$b #c',
  SENDGRID_PUBLIC_KEY: 'one\ntwo==',
  MAIL_DOMAIN: 'example.com',
}

const utf8 = (text) => Buffer.from(text)
const utf16 = (text) => Buffer.from(text, 'utf16le')
const latin1 = (text) => Buffer.from(text, 'latin1')
const fileWith = (bytes) => join(folderWith({ 'a.env': bytes }), 'a.env')

const ENCODINGS = { 'UTF-8': utf8, 'UTF-16LE': utf16, 'UTF-16BE': (text) => utf16(text).swap16() }

it.each(Object.keys(ENCODINGS))(
  'reads %s with any mark and line end, and appends alike',
  (name) => {
    const encode = ENCODINGS[name]
    for (const mark of ['', '\ufeff']) {
      for (const end of ['\n', '\r\n', '\r']) {
        const text = mark + TEXT.replaceAll('\n', end)
        const path = fileWith(encode(text))
        const filled = fillEnvFile(path, '# New', { API_KEY: 'other', ADDED: 'yes' })
        expect(filled).toEqual({ ...VALUES, ADDED: 'yes' })
        expect(readFileSync(path)).toEqual(encode(`${text}${end}ADDED=yes${end}`))
      }
    }
  },
)

it('reads a legacy code page whose odd bytes are in comments, and keeps them', () => {
  const text = '# Réglages\nAPP_NAME=Market # café\n'
  const path = fileWith(latin1(text))
  expect(fillEnvFile(path, '', { ADDED: 'yes' })).toEqual({ APP_NAME: 'Market', ADDED: 'yes' })
  expect(readFileSync(path)).toEqual(latin1(`${text}ADDED=yes\n`))
})

const marked = utf16('\ufeffAPP_NAME=Market\r\n')

it.each([
  ['a legacy code page', latin1('A=1\nAPP_NAME=Café secret'), 'Line 2: APP_NAME has a character'],
  ['UTF-32', Buffer.from('fffe0000410000003d00000031000000', 'hex'), 'neither UTF-8 nor UTF-16'],
  ['UTF-16 after UTF-8', Buffer.concat([utf8('A=1\n'), utf16('API_KEY=secret')]), 'mixes'],
  ['UTF-8 after UTF-16', Buffer.concat([marked, utf8('API_KEY=secret\r\n')]), 'mixes'],
  ['an odd length', Buffer.concat([marked, utf8('API_KEY=secret\n')]), 'mixes'],
  ['a line with no =', utf8('A=1\nAPI_KEY: secret\nB=2'), 'Line 2 is not NAME=value'],
  ['a value that # would cut', utf8('API_KEY=secret#more'), 'Put the value in quotes'],
  ['a colour that # would drop', utf8('BRAND_COLOR=#336699'), 'Put the value in quotes'],
  ['an open quote', utf8('API_KEY="secret\nB=2'), 'never closed'],
  ['a quote closed by a later line', utf8('API_KEY="secret\nAPP_NAME=Market"'), 'does not end'],
  ['curly quotes', utf8('API_KEY=“secret”'), 'curly'],
])('refuses %s, shows no value and changes nothing', (_, bytes, words) => {
  const path = fileWith(bytes)
  expect(() => fillEnvFile(path, '', { ADDED: 'yes' })).toThrow(words)
  expect(() => readEnvFile(path)).not.toThrow('secret')
  expect(readFileSync(path)).toEqual(bytes)
})
