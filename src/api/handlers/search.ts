import { tendSearchIndex } from '../../cron/search-index.ts'
import { readPerson } from '../../store/people.ts'
import type { Api } from '../context.ts'
import { conversationId } from '../references.ts'
import { searchRoutes } from '../routes/search.ts'
import { viewerOf } from '../viewer.ts'

export function searchHandlers(api: Api): void {
  api.openapi(searchRoutes.search, async (c) => {
    const { services } = c.var
    const query = c.req.valid('query')
    const { findMessages } = await import('../../search/find.ts')
    const named = await viewerOf(c.var, query.viewer)
    // An address that a person has left still names them. A token always has today's.
    const person = named && !c.var.bearer ? await readPerson(services.store, named) : undefined
    const viewer = person?.email ?? named
    const conversation =
      query.conversation && (await conversationId(services.store, query.conversation))
    return c.json(await findMessages(services, { ...query, viewer, conversation }), 200)
  })

  api.openapi(searchRoutes.rebuildSearch, async (c) => {
    const { services } = c.var
    const { requireIndex } = await import('../../search/find.ts')
    const { dropTables } = await import('../../search/tables.ts')
    await dropTables(requireIndex(services.store))
    await tendSearchIndex(services)
    return c.body(null, 204)
  })
}
