import { readFile } from 'node:fs/promises'
import { join } from 'node:path'
import { decodeText } from '../../src/mail/parse/charset.ts'
import { parseMail } from '../../src/mail/parse/index.ts'

interface Label {
  id: string
  file: string
  kind: 'eml' | 'text' | 'html'
  keep: string[]
  drop: string[]
}

/** Every parser is given the same decoded body, in one form. */
export interface Case extends Label {
  form: 'text' | 'html'
  body: string
}

export async function readCorpus(folder: string): Promise<Case[]> {
  const labels: Label[] = JSON.parse(await readFile(join(folder, 'cases.json'), 'utf8'))
  return Promise.all(labels.map((label) => readCase(folder, label)))
}

async function readCase(folder: string, label: Label): Promise<Case> {
  const bytes = await readFile(join(folder, label.file))
  if (label.kind !== 'eml') return { ...label, form: label.kind, body: decodeText(bytes) }
  const { text, html = '' } = await parseMail(bytes)
  return text ? { ...label, form: 'text', body: text } : { ...label, form: 'html', body: html }
}

const collapse = (text: string): string => text.replace(/\s+/g, ' ')

/** The phrases that should be in the reply and are not, and those that should not be and are. */
export function faults({ keep, drop }: Case, reply: string): { lost: string[]; left: string[] } {
  const text = collapse(reply)
  return {
    lost: keep.filter((phrase) => !text.includes(collapse(phrase))),
    left: drop.filter((phrase) => text.includes(collapse(phrase))),
  }
}
