// Stands in for Resend, and takes every call that a Worker makes to the outside.

let taken = 0

export default {
  async fetch(request) {
    if (request.method === 'GET') return Response.json(taken)
    await request.arrayBuffer()
    taken++
    return Response.json({ id: crypto.randomUUID() })
  },
} satisfies ExportedHandler
