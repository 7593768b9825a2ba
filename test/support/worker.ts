import {
  createScheduledController,
  runDurableObjectAlarm,
  runInDurableObject,
} from 'cloudflare:test'
import { env, exports } from 'cloudflare:workers'
import { expect } from 'vitest'
import { routes } from '../../src/api/routes.ts'
import worker from '../../src/index.ts'
import { SETTINGS } from './settings.ts'

// The Worker's four entrances, and its surroundings.

/** The Worker's log lines during this test. */
export const logged = []

const original = {}

/** The bindings themselves, even while a test has put a failing one in their place. */
const { DB, FILES, SEARCH } = env

/** Changes settings or bindings until the end of the test. */
export function configure(changes) {
  for (const name of Object.keys(changes)) if (!(name in original)) original[name] = env[name]
  Object.assign(env, changes)
}

export const resetSettings = () => Object.assign(env, original)

/** Any HTTP request; `path` may be one of our own links. */
export const request = (path, init = {}) =>
  exports.default.fetch(new URL(path, SETTINGS.PUBLIC_URL).href, { redirect: 'manual', ...init })

/** Calls the API. Every answer is checked against its route's schema, extra fields included. */
export async function api(method, path, body?, headers = {}) {
  const isRaw = typeof body === 'string' || body instanceof Uint8Array
  const response = await request(`/api/v1${path}`, {
    method,
    headers: {
      authorization: `Bearer ${SETTINGS.API_KEY}`,
      'content-type': 'application/json',
      ...headers,
    },
    body: isRaw ? body : JSON.stringify(body),
  })
  const type = response.headers.get('content-type') ?? ''
  const bytes = await response.bytes()
  const text = new TextDecoder().decode(bytes)
  const json = type.includes('json') ? JSON.parse(text) : undefined
  checkAgainstRoute(method, path, response.status, type, json)
  return { status: response.status, headers: response.headers, body: json, bytes, text }
}

export function routeOf(method, path) {
  return Object.values(routes).find((route) => {
    const pattern = new RegExp(`^${route.path.replace(/\{\w+\}/g, '[^/]+')}/?$`)
    return route.method === method.toLowerCase() && pattern.test(path.split('?')[0])
  })
}

function checkAgainstRoute(method, path, status, type, json) {
  const { responses } = routeOf(method, path) ?? routes.getConversation
  const declared = status < 400 ? responses[status] : responses.default
  expect(declared, `${method} ${path} answered an undeclared ${status}`).toBeDefined()
  const [declaredType, { schema }] = Object.entries(declared.content ?? {})[0] ?? ['', {}]
  if (!schema?.parse) return
  expect(type).toContain(declaredType)
  expect(schema.parse(json)).toEqual(json)
}

/** Hands a mail to the `email` handler. Gives the reason if it was rejected. */
export async function receive({ from, to, raw }) {
  const bytes = typeof raw === 'string' ? new TextEncoder().encode(raw) : raw
  let rejection
  const setReject = (reason) => {
    rejection = reason
  }
  await worker.email(
    { from, to, raw: new Response(bytes).body, rawSize: bytes.length, setReject },
    env,
  )
  return { rejection }
}

export const cron = () => worker.scheduled(createScheduledController(), env)

export const query = async (sql, ...values) =>
  (
    await DB.prepare(sql)
      .bind(...values)
      .all()
  ).results

export const objectOf = (id) => env.CONVERSATIONS.getByName(id)

export async function until(check) {
  for (let tries = 0; tries < 1500; tries++) {
    if (await check()) return
    await scheduler.wait(10)
  }
  throw new Error(`Still not true: ${check}`)
}

const PENDING = `select 1 from outbox
  where due is not null and lane like ?1 and (lane != 'search' or ?1 = 'search')`

/** Waits until all mail and webhooks are done, or the jobs of one lane. */
export const drained = (lane = '%') => until(async () => (await query(PENDING, lane)).length === 0)

const realNow = Date.now
let ahead = 0
Date.now = () => realNow() + ahead

/** Moves the clock on, and runs the alarms of the objects that have work. */
export async function skipAhead(ms) {
  ahead += ms
  const owners = await query('select distinct conversation_id id from outbox where due is not null')
  for (const { id } of owners) await ringAlarm(id)
}

/** The runtime rings again if the object dies in its alarm. The test runner's helper does not. */
async function ringAlarm(id) {
  try {
    await runDurableObjectAlarm(objectOf(id))
  } catch (error) {
    const setAgain = (_, { storage }) => storage.setAlarm(Date.now() + 2000)
    await until(() =>
      runInDurableObject(objectOf(id), setAgain).then(
        () => true,
        () => false,
      ),
    )
    throw error
  }
}

export function setClock(time) {
  ahead = time - realNow()
}

export function resetClock() {
  ahead = 0
}

export const ownTables = async () =>
  (await query("select name from sqlite_master where type = 'table'"))
    .map(({ name }) => name)
    .filter((name) => !/^(_cf_|sqlite_|d1_)/.test(name))

export async function storedKeys() {
  const keys = []
  for (let page = { truncated: true }; page.truncated; ) {
    page = await FILES.list({ cursor: page.cursor })
    keys.push(...page.objects.map(({ key }) => key))
  }
  return keys
}

/** Every row of every table and every object in R2, as one lower-case text. */
export async function everythingStored() {
  const parts = []
  for (const name of await ownTables())
    parts.push(name, JSON.stringify(await query(`select * from ${name}`)))
  for (const key of await storedKeys()) parts.push(key, await (await FILES.get(key)).text())
  return parts.join('\n').toLowerCase()
}

export async function emptyStorage() {
  const index = ['terms', 'entries', 'progress', 'bookmark']
  await SEARCH.exec(index.map((name) => `drop table if exists ${name};`).join(' '))
  await DB.exec((await ownTables()).map((name) => `delete from ${name};`).join(' '))
  const keys = await storedKeys()
  while (keys.length > 0) await FILES.delete(keys.splice(0, 1000))
}
