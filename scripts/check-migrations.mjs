// Fails if the schema has a change that no migration holds.
import { spawnSync } from 'node:child_process'
import { cpSync, mkdirSync, rmSync } from 'node:fs'
import config from '../drizzle.config.ts'

// drizzle-kit takes only a relative path.
const copy = 'node_modules/.cache/migrations'
rmSync(copy, { recursive: true, force: true })
mkdirSync(copy, { recursive: true })
cpSync(config.out, copy, { recursive: true })

const { stdout, stderr } = spawnSync(
  `drizzle-kit generate --dialect ${config.dialect} --schema ${config.schema} --out ${copy}`,
  { shell: true, encoding: 'utf8' },
)
// It exits with 0 after an error too, and after a question that nobody answered.
if (!stdout.includes('No schema changes')) {
  console.error(`${stdout}${stderr}\nThe migrations do not match the schema: npm run db:generate`)
  process.exit(1)
}
console.log('The migrations match the schema.')
