import { DurableObject } from 'cloudflare:workers'

// The least that a service of this shape can do for a message: no checks, no retries, no template.

interface Env {
  DB: D1Database
  CONVERSATIONS: DurableObjectNamespace<Conversation>
  MAIL_API_URL: string
}

interface Post {
  sender: string
  text: string
}

export class Conversation extends DurableObject<Env> {
  async post({ sender, text }: Post): Promise<number> {
    const { DB, MAIL_API_URL } = this.env
    const { meta } = await DB.prepare('insert into posts values (?, ?, ?, 0)')
      .bind(this.ctx.id.name, sender, text)
      .run()
    const sent = await fetch(`${MAIL_API_URL}/emails`, {
      method: 'POST',
      body: JSON.stringify({ from: sender, text }),
    })
    await sent.json()
    await DB.prepare('update posts set sent = 1 where rowid = ?').bind(meta.last_row_id).run()
    return meta.last_row_id
  }
}

export default {
  async fetch(request, env) {
    const object = env.CONVERSATIONS.getByName(new URL(request.url).pathname)
    return Response.json({ id: await object.post(await request.json<Post>()) }, { status: 201 })
  },
} satisfies ExportedHandler<Env>
