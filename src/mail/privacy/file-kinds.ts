export type FileKind = 'mail' | 'certificate' | 'card' | 'text'

/** Senders label files loosely, so either the type or the name is enough. The first row wins. */
const KINDS: { kind: FileKind; type: RegExp; name: RegExp }[] = [
  {
    kind: 'mail',
    type: /^message\/|rfc822|ms-tnef$|ms-outlook$|\/mbox$/,
    name: /\.(eml|emlx|msg|oft|mbox|tnef)$|^(winmail|win)\.dat$/,
  },
  // A certificate or public key names its owner's address.
  {
    kind: 'certificate',
    type: /pkcs7-signature$|pgp-(keys|signature)$/,
    name: /\.p7s$/,
  },
  {
    kind: 'card',
    type: /[/-](v?calendar|vcard|ics)$|^text\/directory$/,
    name: /\.(ics|ical|ifb|vcs|vcf|vcard)$/,
  },
  {
    kind: 'text',
    type: /^text\/|^application\/(x-)?(json|ndjson|xml|yaml|rtf)$|\+(json|xml)$/,
    name: /\.(txt|text|log|md|csv|tsv|jsonl?|x?html?|xml|svg|ya?ml|rtf)$/,
  },
]

/** Absent for a file whose content is not looked into. */
export function fileKind(file: { filename: string; contentType: string }): FileKind | undefined {
  const type = file.contentType.toLowerCase().split(';')[0]?.trim() ?? ''
  const name = file.filename.toLowerCase().trim()
  return KINDS.find((row) => row.type.test(type) || row.name.test(name))?.kind
}
