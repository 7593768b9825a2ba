import * as fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import { fromUtf8, streamOf, utf8 } from '../../../src/lib/bytes.ts'
import { BatchSplitter } from '../../../src/providers/mandrill/splitter.ts'
import { streamForm } from '../../../src/providers/shared/form-stream.ts'
import { BOB } from '../../support/story.ts'
import { logged } from '../../support/worker.ts'
import { call, FORMATS, json, mandrill, multipart, reply, urlencoded } from './formats.ts'
import { postHook } from './post-hook.ts'

const SEED = { seed: 1 }
const mail = () => reply({ from: BOB, to: 'nobody@reply.example.com' })

const EVENTS = {
  resend: {
    type: 'email.bounced',
    data: {
      email_id: 'a',
      tags: { delivery_id: 'a' },
      bounce: { type: 'Permanent', message: 'a' },
    },
  },
  sendgrid: [{ event: 'bounce', reason: '550 5.1.1', sg_message_id: 'a.b', delivery_id: 'a' }],
  mailgun: {
    'event-data': {
      event: 'failed',
      severity: 'permanent',
      'delivery-status': { code: 550, message: 'a' },
      message: { headers: { 'message-id': 'a' } },
    },
  },
  postmark: { RecordType: 'Bounce', Type: 'HardBounce', MessageID: 'a', Details: 'a' },
}

const CALLS = [
  // Resend's notice holds no mail, and one that names a mail which is not there is rightly a 503.
  ...FORMATS.filter(({ name }) => !name.startsWith('Resend')).map(({ name, write }) => [
    name,
    () => write(mail()),
  ]),
  ...Object.entries(EVENTS).map(([name, event]) => [
    `${name} events`,
    () => call(`/events/${name}`, json(event)),
  ]),
]

async function expectNoFault(hookCall) {
  const { status, text } = await postHook(hookCall)
  expect(status, `${text} ${logged.at(-1)}`).toBeLessThan(500)
  return text
}

const SPLINTERS = [
  ...'"\\[]{},:&=%\0\xff',
  '',
  '\r\n',
  '\r\n\r\n',
  '--xYzZY',
  '\\u12',
  '%2',
  'null',
]
const edit = fc.tuple(fc.nat(100_000), fc.nat(30), fc.constantFrom(...SPLINTERS))

/** The file's bytes take up most of a call, so the edits keep to its two ends. */
const damaged = (body, edits) =>
  edits.reduce((bytes, [place, removed, added]) => {
    const offset = (place >> 1) % Math.min(bytes.length + 1, 900)
    const at = place % 2 ? offset : bytes.length - offset
    const pieces = [
      bytes.subarray(0, at),
      Buffer.from(added, 'latin1'),
      bytes.subarray(at + removed),
    ]
    return Buffer.concat(pieces)
  }, Buffer.from(body))

/** `value` with one of its parts, which `path` picks, replaced. */
function replaced(value, [step, ...path], other) {
  const keys = value && typeof value === 'object' ? Object.keys(value) : []
  if (step === undefined || keys.length === 0) return other
  const key = keys[step % keys.length]
  const copy = Array.isArray(value) ? [...value] : { ...value }
  return Object.assign(copy, { [key]: replaced(value[key], path, other) })
}

describe.each(CALLS)('%s', (_, write) => {
  it('is never a 5xx with some bytes changed', async () => {
    const sound = write()
    await fc.assert(
      fc.asyncProperty(fc.array(edit, { minLength: 1, maxLength: 3 }), async (edits) => {
        await expectNoFault({ ...sound, body: damaged(sound.body, edits) })
      }),
      { ...SEED, numRuns: 20 },
    )
  })
})

it('is never a 5xx with a value of JSON changed', async () => {
  const calls = CALLS.map(([, write]) => write()).filter(({ headers }) =>
    /json/.test(headers['Content-Type']),
  )
  const path = fc.array(fc.nat(20), { minLength: 1, maxLength: 3 })
  const value = fc.oneof(
    fc.jsonValue({ maxDepth: 2 }),
    fc.constantFrom('x'.repeat(3000), '\0', '\ud800'),
  )
  await fc.assert(
    fc.asyncProperty(fc.constantFrom(...calls), path, value, async (sound, steps, other) => {
      await expectNoFault({ ...sound, ...json(replaced(JSON.parse(sound.body), steps, other)) })
    }),
    { ...SEED, numRuns: 150 },
  )
})

describe.each([
  ['nested over 64 deep', `${'['.repeat(500_000)}"${'x'.repeat(3000)}"${']'.repeat(500_000)}`],
  ['nested over 64 deep', `${'{"a":'.repeat(100_000)}1${'}'.repeat(100_000)}`],
  ['over 200000 values', `[${'{},'.repeat(500_000)}{}]`],
])('JSON that is %s', (limit, text) => {
  it('is refused by name wherever a hook reads JSON', async () => {
    const body = { ...json({}), body: text }
    const paths = ['postmark', 'cloudmailin', 'resend'].map((name) => `/inbound/${name}`)
    for (const hookCall of [
      ...paths.map((path) => call(path, body)),
      ...Object.keys(EVENTS).map((name) => call(`/events/${name}`, body)),
      call('/inbound/mailgun', multipart({ 'message-headers': text })),
    ]) {
      expect(await expectNoFault(hookCall), hookCall.path).toContain(limit)
    }
    await expectNoFault(mandrill(`[${text}]`))
    expect(logged.at(-1)).toContain(limit)
  })
})

it('reads a form whose field names nest without end', async () => {
  const fields = { [`envelope${'[a]'.repeat(2000)}`]: 'x', 'envelope[__proto__][to]': 'x' }
  expect(await expectNoFault(call('/inbound/cloudmailin', multipart(fields)))).toContain('envelope')
})

describe('reading in pieces', () => {
  const inPieces = (text, size) => {
    const bytes = utf8(text)
    const count = Math.ceil(bytes.length / size)
    return Array.from({ length: count }, (_, n) => bytes.slice(n * size, (n + 1) * size))
  }
  const pieceSize = fc.integer({ min: 1, max: 9 })

  it('splits a batch as JSON.parse does', () => {
    const entries = fc.array(fc.jsonValue({ stringUnit: 'binary' }))
    fc.assert(
      fc.property(entries, pieceSize, fc.nat(2), (values, size, indent) => {
        const text = JSON.stringify(values, null, indent)
        const splitter = new BatchSplitter(0)
        const found = inPieces(text, size).flatMap((piece) =>
          Array.from(splitter.write(piece), (entry) => JSON.parse(fromUtf8(entry.json))),
        )
        splitter.end()
        expect(found).toEqual(JSON.parse(text))
      }),
      { ...SEED, numRuns: 300 },
    )
  })

  it('decodes a form to the values that were encoded', async () => {
    const fields = fc.array(fc.tuple(fc.constantFrom('a', 'b_c'), fc.string({ unit: 'grapheme' })))
    await fc.assert(
      fc.asyncProperty(fields, pieceSize, async (pairs, size) => {
        const { headers, body } = urlencoded(pairs)
        const init = { method: 'POST', headers, body: streamOf(inPieces(body, size).values()) }
        const found = []
        for await (const piece of streamForm(new Request('https://talk.example.com', init))) {
          if (piece.isFirst) found.push([piece.name, []])
          found.at(-1)[1].push(...piece.content)
        }
        expect(found.map(([name, bytes]) => [name, fromUtf8(Uint8Array.from(bytes))])).toEqual(
          pairs,
        )
      }),
      { ...SEED, numRuns: 100 },
    )
  })
})
