import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, it } from 'vitest'
import { newLocalSettings } from '../../cli/local/settings.ts'
import { readConfig } from '../../src/config/index.ts'
import { ROOT } from './support/processes.ts'

it('has a row in the manual for every setting, and for no other', () => {
  const manual = readFileSync(join(ROOT, 'docs/operations.md'), 'utf8')
  const table = manual.split('## Settings')[1].split('\n## ')[0]
  const listed = table.match(/^\|[^|]+/gm).flatMap((cell) => cell.match(/[A-Z_]{4,}/g) ?? [])
  expect(listed.toSorted()).toEqual(Object.keys(readConfig(newLocalSettings(0))).toSorted())
})
