// Loaded before a command. Its one https host is a stand-in on loopback, and no other can be reached.
const { STAND_IN_HOST, STAND_IN_URL } = process.env
const realFetch = globalThis.fetch

globalThis.fetch = async (address, init) => {
  const url = String(address).replace(`https://${STAND_IN_HOST}`, STAND_IN_URL)
  if (new URL(url).hostname !== '127.0.0.1') throw new Error(`No stand-in for ${url}`)
  return realFetch(url, init)
}
