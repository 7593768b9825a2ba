/** @jsxImportSource hono/jsx */
/** @jsxRuntime automatic */
import type { Context, Hono } from 'hono'
import type { Child } from 'hono/jsx'
import type { AppEnv } from '../../api/context.ts'
import { problem } from '../../api/problem.ts'
import { loadPhrases, type Phrases } from '../../languages/index.ts'
import { contentPolicy } from '../guards.ts'
import { isFromScript, pageGroup, show } from '../pages.tsx'
import { CardPage } from '../parts/document.tsx'
import { Look } from '../parts/look.ts'
import { explainTo } from './errors.ts'

export interface ParticipantEnv extends AppEnv {
  Variables: AppEnv['Variables'] & {
    /** Set once the link has shown who is reading. */
    phrases?: Phrases
  }
}

export type ParticipantContext = Context<ParticipantEnv>

const BROWSER_LANGUAGES = 10

/** A group of routes whose pages and errors are in the reader's language, and branded. */
export const participantGroup = (): Hono<ParticipantEnv> =>
  pageGroup<ParticipantEnv>().onError(async (error, c) => {
    const { config } = c.var.services
    const phrases = c.var.phrases ?? (await loadPhrases(...wantedBy(c), config.DEFAULT_LOCALE))
    const { status, detail } = explainTo(phrases, config, error)
    if (isFromScript(c)) return problem(status, detail)
    const page = (
      <CardPage appName={config.APP_NAME} title={phrases.errors.title}>
        <p>{detail}</p>
      </CardPage>
    )
    return showIn(c, phrases, page, status)
  })

/** Browsers list their languages best first, so the weights are not read. */
const wantedBy = (c: Context): string[] =>
  (c.req.header('accept-language') ?? '')
    .split(',', BROWSER_LANGUAGES)
    .map((entry) => entry.split(';')[0] ?? '')

export function showIn(
  c: ParticipantContext,
  phrases: Phrases,
  page: Child,
  status?: number,
): Response {
  const brand = c.var.services.config
  c.header('content-security-policy', contentPolicy(brand.BRAND_LOGO_URL))
  return show(c, <Look.Provider value={{ phrases, brand }}>{page}</Look.Provider>, status)
}
