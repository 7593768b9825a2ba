import { download } from '../../api/download.ts'
import type { Config } from '../../config/index.ts'
import { LIMITS } from '../../limits.ts'
import { found } from '../../refusal.ts'
import { readMessage } from '../../store/messages.ts'
import type { MessageRow } from '../../store/schema.ts'
import type { Store } from '../../store/store.ts'
import { fileLink } from '../../views/links.ts'
import type { Reader } from '../../views/reader.ts'
import { participantGroup } from './group.tsx'
import { readerOf } from './link.ts'

export const filePages = participantGroup()

filePages.get('/:key/:file', async (c) => {
  const about = c.req.param('file')
  const [number = '', index = ''] = about.split('-')
  const reader = await readerOf(c, 'file', about)
  const answer = await downloadFile(c.var.services.store, reader, number, index)
  // The components show pictures on the application's own pages.
  answer.headers.set('cross-origin-resource-policy', 'cross-origin')
  return answer
})

export async function downloadFile(
  store: Store,
  reader: Reader,
  number: string,
  index: string,
): Promise<Response> {
  const row = await readMessage(
    store,
    reader.member.conversationId,
    Math.min(Number(number), LIMITS.messages + 1),
  )
  const message = found(row && reader.sees(row) ? row : undefined, 'file')
  const file = found(
    reader.message(message).files.find((each) => each.index === Number(index)),
    'file',
  )
  return download(found(await reader.fileContent(store, message, file), 'file'), file)
}

/** The path of each of these messages' files, by its key. */
export async function fileLinksOf(
  config: Config,
  { member }: Reader,
  messages: MessageRow[],
): Promise<Map<string, string>> {
  const links = messages.flatMap(({ number, attachments }) =>
    attachments.map(async ({ key }, at) => {
      const link = await fileLink(config, member, number, at + 1)
      return [key, link.slice(config.PUBLIC_URL.length)] as const
    }),
  )
  return new Map(await Promise.all(links))
}
