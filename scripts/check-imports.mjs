// Fails if an import in src points up the table of layers, or if too many files import each other
// in a circle. Imports of types and `import()` count like any other.
import { globSync, readFileSync } from 'node:fs'
import { posix } from 'node:path'
import { parseSync, Visitor } from 'vite'

/** From the top down. A file may import from its own row and from those below. */
const LAYERS = [
  ['index.ts'],
  ['app.ts'],
  ['client.ts', 'client/'],
  ['web/'],
  ['embed/'],
  ['api/'],
  ['doctor/'],
  ['cron/'],
  ['tasks/'],
  ['inbound/'],
  ['services.ts'],
  ['conversation/'],
  ['live/'],
  ['outbound/'],
  ['search/'],
  ['tokens/'],
  ['views/'],
  ['providers/'],
  ['bindings.ts'],
  ['store/'],
  ['mail/'],
  ['config/'],
  ['languages/'],
  ['vocabulary.ts'],
  ['refusal.ts'],
  ['lib/'],
  ['limits.ts'],
]
const LARGEST_CIRCLE = 3

function importsOf(file) {
  const { program, errors } = parseSync(file, readFileSync(`src/${file}`, 'utf8'))
  if (errors.length > 0) throw new Error(`src/${file}: ${errors[0].message}`)
  const paths = []
  const note = ({ source }) => paths.push(source?.value ?? source?.quasis?.[0].value.cooked ?? '')
  new Visitor({
    ImportDeclaration: note,
    ImportExpression: note,
    ExportAllDeclaration: note,
    ExportNamedDeclaration: note,
    TSImportType: note,
  }).visit(program)
  const ours = paths.filter((path) => path.startsWith('.'))
  return new Set(ours.map((path) => posix.join(posix.dirname(file), path)))
}

const files = globSync('**/*.{ts,tsx}', { cwd: 'src' }).map((file) => file.replaceAll('\\', '/'))
const graph = new Map(files.sort().map((file) => [file, importsOf(file)]))

/** The longest entry that matches wins, so a file can have a place apart from its folder. */
function layerOf(file) {
  const matches = LAYERS.flat().filter((entry) => file.startsWith(entry))
  const entry = matches.sort((a, b) => b.length - a.length)[0]
  return LAYERS.findIndex((row) => row.includes(entry))
}

function reachedFrom(file) {
  const reached = new Set(graph.get(file))
  for (const each of reached) for (const next of graph.get(each) ?? []) reached.add(next)
  return reached
}

const problems = new Set()
const reach = new Map(files.map((file) => [file, reachedFrom(file)]))
for (const [file, imports] of graph) {
  if (layerOf(file) === -1) problems.add(`src/${file} is in no layer.`)
  for (const target of imports)
    if (layerOf(target) !== -1 && layerOf(target) < layerOf(file))
      problems.add(`src/${file} imports src/${target}, which is above it.`)
  const circle = files.filter((other) => reach.get(file).has(other) && reach.get(other).has(file))
  if (circle.length > LARGEST_CIRCLE)
    problems.add(`${circle.length} files import each other in a circle: ${circle.join(', ')}.`)
}

if (problems.size > 0) {
  console.error(`${[...problems].join('\n')}\nThe layers are in scripts/check-imports.mjs.`)
  process.exit(1)
}
console.log(`The imports of ${files.length} files point down the layers.`)
