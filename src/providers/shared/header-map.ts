import * as z from 'zod'
import type { HeaderPair } from '../../mail/compose/rebuild.ts'
import { jsonText, listOf } from './json.ts'

/** Headers given as an object, in which a repeated header's value is a list. */
export const headerMap = z
  .record(z.string(), z.union([jsonText, listOf(jsonText)]).catch([]))
  .transform((headers) =>
    Object.entries(headers).flatMap(([name, values]) =>
      [values].flat().map((value): HeaderPair => [name, value]),
    ),
  )
