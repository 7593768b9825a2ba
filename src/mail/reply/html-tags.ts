import { Tokenizer } from 'htmlparser2'

const ATTRIBUTES = [
  'alt',
  'class',
  'face',
  'height',
  'href',
  'id',
  'src',
  'start',
  'style',
  'type',
  'width',
] as const
type Attribute = (typeof ATTRIBUTES)[number]

export type Tag = { name: string } & Partial<Record<Attribute, string>>

interface Handlers {
  open(tag: Tag): void
  close(name: string): void
  text(text: string): void
}

const ignore = (): void => undefined

/** htmlparser2's Parser slows down with the square of the nesting depth, so this uses its tokenizer. */
export function tokenize(html: string, handlers: Handlers): void {
  let tag: Tag = { name: '' }
  let tagStart = 0
  let attribute: Attribute | undefined
  let value = ''

  function endTag(end: number): void {
    // Some clients forget to escape the brackets around an address or a link.
    if (/@|^https?:$/.test(tag.name)) handlers.text(html.slice(tagStart - 1, end + 1))
    else handlers.open(tag)
  }

  const tokenizer = new Tokenizer(
    { decodeEntities: true, recognizeSelfClosing: true },
    {
      onopentagname(start, end) {
        tag = { name: html.slice(start, end).toLowerCase() }
        tagStart = start
      },
      onattribname(start, end) {
        const name = html.slice(start, end).toLowerCase()
        attribute = ATTRIBUTES.find((wanted) => wanted === name)
        value = ''
      },
      onattribdata(start, end) {
        if (attribute) value += html.slice(start, end)
      },
      onattribentity(code) {
        if (attribute) value += String.fromCodePoint(code)
      },
      onattribend() {
        if (attribute) tag[attribute] ??= value
      },
      onopentagend: endTag,
      onselfclosingtag(end) {
        endTag(end)
        handlers.close(tag.name)
      },
      onclosetag: (start, end) => handlers.close(html.slice(start, end).toLowerCase()),
      ontext: (start, end) => handlers.text(html.slice(start, end)),
      ontextentity: (code) => handlers.text(String.fromCodePoint(code)),
      oncdata: ignore,
      oncomment: ignore,
      ondeclaration: ignore,
      onprocessinginstruction: ignore,
      onend: ignore,
    },
  )
  tokenizer.write(html)
  tokenizer.end()
}
