import { env } from 'cloudflare:workers'

async function read(path) {
  const response = await env.CORPUS.fetch(`http://corpus/${path}`)
  if (!response.ok) throw new Error(`${path}: ${await response.text()}`)
  return response
}

export const corpusBytes = async (path) => new Uint8Array(await (await read(path)).arrayBuffer())
export const corpusText = async (path) => new TextDecoder().decode(await corpusBytes(path))
/** A JSON file's value, or a folder's file names. */
export const corpusJson = async (path) => (await read(path)).json()
