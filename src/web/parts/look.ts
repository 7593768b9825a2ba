import { createContext, useContext } from 'hono/jsx'
import { ENGLISH, type Phrases } from '../../languages/index.ts'
import type { Brand } from '../../mail/render/brand.ts'

/** The language and brand of the page being rendered. The console keeps these defaults. */
export const Look = createContext<{ phrases: Phrases; brand: Brand }>({
  phrases: ENGLISH,
  brand: {},
})

export const usePhrases = (): Phrases => useContext(Look).phrases

export const useBrand = (): Brand => useContext(Look).brand
