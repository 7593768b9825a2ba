import * as fc from 'fast-check'
import { expect, test } from 'vitest'
import { en } from '../../src/languages/en.ts'
import { formatSize, sayCount } from '../../src/languages/format.ts'
import { LANGUAGES, loadPhrases } from '../../src/languages/index.ts'
import { translateReason } from '../../src/languages/stored.ts'
import { contrast } from '../../src/lib/color.ts'
import { buttonColors } from '../../src/mail/render/brand.ts'
import { brandStyles } from '../../src/web/assets/brand.ts'
import { ASSETS } from '../../src/web/assets/built.ts'

const placeholders = (phrase) => (phrase.match(/\{[^}]*\}/g) ?? []).sort()

/** Each phrase by its path. A plural counts by `other`, since "one file" needs no number. */
const flat = (section, path = '') =>
  Object.entries(section).flatMap(([key, value]) =>
    typeof value === 'string' || value.other
      ? [[path + key, value.other ?? value]]
      : flat(value, `${path}${key}.`),
  )

test.each(LANGUAGES)('%s has every phrase, with the placeholders of English', async (language) => {
  const phrases = await loadPhrases(language)
  expect(phrases.language).toBe(language)
  const own = new Map(flat(phrases))
  for (const [path, english] of flat(en)) {
    expect(own.get(path), path).toMatch(/^\S(.*\S)?$/)
    expect(placeholders(own.get(path)), path).toEqual(placeholders(english))
  }
  const { pluralCategories } = new Intl.PluralRules(language).resolvedOptions()
  for (const forms of [phrases.question.files, phrases.page.andMore]) {
    expect(pluralCategories).toEqual(expect.arrayContaining(Object.keys(forms)))
    for (const form of Object.values(forms)) expect(form.replace('{count}', '')).not.toMatch(/[{}]/)
  }
})

test.each([
  [['pt-BR', 'de'], { language: 'pt', locale: 'pt-BR', direction: 'ltr' }],
  [['sw', null, 'HE_il'], { language: 'he', locale: 'he-IL', direction: 'rtl' }],
  [['en', 'de'], { language: 'en' }],
  [['en-GB', 'de'], { language: 'en', locale: 'en-GB' }],
  [['*', 'constructor', '', undefined], { language: 'en', locale: 'en' }],
])('chooses among %j', async (choices, chosen) => {
  expect(await loadPhrases(...choices)).toMatchObject(chosen)
})

test('writes plurals, sizes and stored reasons as the language does', async () => {
  const [russian, german] = [await loadPhrases('ru'), await loadPhrases('de')]
  const files = [21, 3, 11].map((count) => sayCount(russian.question.files, count, 'ru'))
  expect(files).toEqual(['21 файл', '3 файла', '11 файлов'])
  expect([5, 1536, 1000 * 1024].map((size) => formatSize(size, 'en'))).toEqual([
    '5 bytes',
    '1.5 KiB',
    '1000 KiB',
  ])
  expect(translateReason('it is larger than 2.5 MiB', german)).toBe(
    'Die Datei ist größer als 2,5 MiB',
  )
  expect(translateReason('a message holds at most 50 files', german)).toContain('50 Dateien')
  expect(translateReason('some other reason', german)).toBe('some other reason')
})

test('text can be read in both themes, whatever the brand colour', () => {
  const themes = (css) =>
    css
      .match(/:root\{[^}]*\}/g)
      .map((rule) =>
        Object.fromEntries(
          Array.from(rule.matchAll(/--([\w-]+): ?(#\w+)/g), ([, name, color]) => [
            name,
            color === '#fff' ? '#ffffff' : color,
          ]),
        ),
      )
  const [light, dark] = themes(ASSETS['pages.css'].body)
  const colors = fc
    .integer({ min: 0, max: 0xffffff })
    .map((n) => `#${n.toString(16).padStart(6, '0')}`)
  const isReadable = (color) => {
    const [ownLight, ownDark] = themes(brandStyles(color))
    for (const theme of [
      { ...light, ...ownLight },
      { ...light, ...dark, ...ownLight, ...ownDark },
    ]) {
      for (const ink of ['link', 'ink', 'quiet', 'warn'])
        for (const behind of ['page', 'card', 'sunk', 'mine'])
          expect(contrast(theme[ink], theme[behind]), `${ink} on ${behind}`).toBeGreaterThanOrEqual(
            4.5,
          )
      expect(contrast(theme['on-accent'], theme.accent)).toBeGreaterThanOrEqual(4.5)
    }
    const [, ink] = /;color:(#\w+)/.exec(buttonColors({ BRAND_COLOR: color }))
    expect(contrast(ink, color)).toBeGreaterThanOrEqual(4.5)
  }
  expect(contrast('#767676', '#ffffff')).toBeCloseTo(4.54, 2)
  const examples = [['#000000'], ['#ffffff'], ['#ffff00'], ['#777777']]
  fc.assert(fc.property(colors, isReadable), { seed: 1, numRuns: 200, examples })
})
