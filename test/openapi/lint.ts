import { spawnSync } from 'node:child_process'
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { openApiDocument } from '../../src/api/openapi.ts'

// Checks the OpenAPI document with Redocly's recommended rules, without a network.

const linter = fileURLToPath(import.meta.resolve('@redocly/cli/bin/cli.js'))
const folder = mkdtempSync(join(tmpdir(), 'openapi-'))
const file = join(folder, 'openapi.json')
writeFileSync(file, JSON.stringify(openApiDocument('https://talk.market.test'), null, 2))
const { status } = spawnSync(
  process.execPath,
  [linter, 'lint', file, '--extends=recommended', '--format=stylish'],
  {
    stdio: 'inherit',
    env: { ...process.env, REDOCLY_TELEMETRY: 'off', REDOCLY_SUPPRESS_UPDATE_NOTICE: 'true' },
  },
)
rmSync(folder, { recursive: true })
process.exit(status ?? 1)
