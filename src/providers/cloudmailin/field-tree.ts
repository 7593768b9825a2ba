import { fromUtf8 } from '../../lib/bytes.ts'
import { type Form, shortContent } from '../shared/form.ts'
import type { Field } from '../shared/multipart.ts'

type Branch = Map<string, Branch | string>

const MAX_DEPTH = 6

/** A multipart form in the shape that the JSON format has. */
export function fieldTree(form: Form): Record<string, unknown> {
  return {
    envelope: subtree(form, 'envelope'),
    headers: subtree(form, 'headers'),
    message: form.bytes('message'),
    plain: form.bytes('plain'),
    html: form.bytes('html'),
    attachments: attachments(form),
  }
}

/** The value that names such as `root[spf][result]` and `root[recipients][0]` spell out. */
export function subtree(form: Form, root: string): unknown {
  const tree: Branch = new Map()
  for (const field of form.fields.filter(({ name }) => name.startsWith(`${root}[`))) {
    const path = field.name.slice(root.length + 1, -1).split('][', MAX_DEPTH)
    plant(tree, path, fromUtf8(shortContent(field)))
  }
  return tree.size ? toValue(tree) : undefined
}

function plant(branch: Branch, [name, ...rest]: string[], value: string): void {
  const key = name || String(branch.size)
  if (rest.length === 0) {
    branch.set(key, value)
    return
  }
  const found = branch.get(key)
  const child: Branch = found instanceof Map ? found : new Map()
  branch.set(key, child)
  plant(child, rest, value)
}

function toValue(node: Branch | string): unknown {
  if (typeof node === 'string') return node
  const entries = [...node].map(([key, child]) => [key, toValue(child)] as const)
  const isList = entries.every(([key]) => /^\d+$/.test(key))
  return isList ? entries.map(([, value]) => value) : Object.fromEntries(entries)
}

const embedded = ({ filename, contentType, content }: Field): Record<string, unknown> => ({
  file_name: filename,
  content_type: contentType,
  bytes: content,
})

/** Stored files are described by fields with no index, so a name seen again starts the next file. */
export function attachments(form: Form): Record<string, unknown>[] {
  const files: Record<string, unknown>[] = []
  let stored: { index?: string; details: Record<string, unknown> } | undefined
  for (const field of form.fields) {
    if (/^attachments(\[\d*\])?$/.test(field.name)) files.push(embedded(field))
    const [, index, key] = /^attachments\[(\d*)\]\[([a-z][a-z_]*)\]$/.exec(field.name) ?? []
    if (!key) continue
    if (!stored || stored.index !== index || Object.hasOwn(stored.details, key)) {
      stored = { index, details: {} }
      files.push(stored.details)
    }
    stored.details[key] = field.content
  }
  return files
}
