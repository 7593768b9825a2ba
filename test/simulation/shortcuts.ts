import { createExecutionContext } from 'cloudflare:test'
import { env } from 'cloudflare:workers'
import { onTestFinished } from 'vitest'
import worker from '../../src/index.ts'
import { SETTINGS } from '../support/settings.ts'

// What makes the simulation cheap. None of it replaces any of the Worker, D1, R2 or the objects.

const REVIEW_TIMEOUT = 5000

/** Lets other operations run. */
export const pause = scheduler.wait.bind(scheduler)

/** Calls the API with no check against the schema, and without the test runner's detour. */
export async function call(method, path, body?, headers = {}) {
  const request = new Request(`${SETTINGS.PUBLIC_URL}/api/v1${path}`, {
    method,
    headers: {
      authorization: `Bearer ${SETTINGS.API_KEY}`,
      'content-type': 'application/json',
      ...headers,
    },
    body: JSON.stringify(body),
  })
  const response = await worker.fetch(request, env, createExecutionContext())
  return { status: response.status, text: new TextDecoder().decode(await response.bytes()) }
}

/** Not a spy, which would remember every call. */
function replace(object, name, wrap) {
  const original = object[name]
  object[name] = wrap(original.bind(object))
  onTestFinished(() => {
    object[name] = original
  })
}

export function takeShortcuts() {
  // A mail does not wait for its turn, and a silent reviewer is soon given up.
  replace(scheduler, 'wait', (wait) => () => wait(0))
  replace(
    globalThis,
    'setTimeout',
    (set) =>
      (task, ms, ...rest) =>
        set(task, ms === REVIEW_TIMEOUT ? 250 : ms, ...rest),
  )
  // For each call to an object, the runner would ask Node whether the Worker's source has changed.
  const modules = new Map()
  replace(globalThis.__vitest_mocker__.moduleRunner, 'import', (load) => async (path) => {
    if (!modules.has(path)) modules.set(path, await load(path))
    return modules.get(path)
  })
}
