import { parseArgs } from 'node:util'
import * as z from 'zod'
import { SETTING_NAMES } from '../src/config/index.ts'
import { type Finding, LEVELS, ok, problem, warning } from '../src/doctor/finding.ts'
import { WAIT_SECONDS } from '../src/doctor/wait.ts'
import { wishFaults } from './deploy/settings.ts'
import { readEnvFile, type Values } from './env-file.ts'
import { readHealth, withoutSlash } from './health.ts'
import { jsonAs } from './json.ts'
import { waitSeconds } from './options.ts'
import { UserError } from './user-error.ts'
import { workPath } from './work-folder.ts'

const MARKS = { ok: '✓', warning: '!', problem: '✗' }
const NAME_WIDTH = 21

const Answer = z.object({
  findings: z.array(
    z.object({
      name: z.string(),
      level: z.enum(LEVELS),
      detail: z.string(),
      remedy: z.string().optional(),
    }),
  ),
})

function fileFindings(values: Values, file: string): Finding[] {
  if (Object.keys(values).length === 0) return []
  // Whatever the file lacks, the Worker may have.
  const faults = wishFaults(values, [...SETTING_NAMES])
  const remedy = `Fix it in ${file}, and deploy with --update NAME.`
  const results = faults.map((fault) => problem(fault, remedy))
  if (results.length === 0) results.push(ok(`${file} is sound.`))
  return results.map((result) => ({ name: 'Settings', ...result }))
}

async function healthFinding(url: string): Promise<Finding> {
  const { fault, problems } = await readHealth(url)
  const result = fault
    ? problem(fault, 'Check that the address leads to the Worker. Fix what it names, and deploy.')
    : problems.length > 0
      ? warning(problems.join(' '), 'The findings below say more.')
      : ok(`${url} is running, with sound settings.`)
  return { name: 'Health', ...result }
}

const REMEDIES: Record<number, string> = {
  401: 'The Worker has another API_KEY. Put its key in CONVERSATIONS_API_KEY, or deploy with --update API_KEY.',
  404: 'The Worker is older than this command, or does not pass on /doctor. Deploy it again.',
}

/** The Worker makes these checks: only it has all the settings, and its network is what counts. */
async function workerFindings(
  url: string,
  key: string,
  seconds: number,
  stop: AbortSignal,
): Promise<Finding[]> {
  const failed = (detail: string, remedy = 'Run this again, beside `wrangler tail`.') => [
    { name: 'Examination', ...problem(detail, remedy) },
  ]
  try {
    const response = await fetch(`${url}/doctor?wait=${seconds}`, {
      method: 'POST',
      headers: { authorization: `Bearer ${key}` },
      redirect: 'manual',
      signal: stop,
    })
    const { status } = response
    const body = await response.text()
    const findings = jsonAs(body, Answer)?.findings
    return findings ?? failed(`/doctor answered ${status}: ${body.slice(0, 300)}`, REMEDIES[status])
  } catch {
    stop.throwIfAborted()
    return failed('The Worker did not answer.')
  }
}

function show(findings: Finding[]): Finding[] {
  for (const { name, level, detail, remedy } of findings) {
    console.log(`${MARKS[level]} ${name.padEnd(NAME_WIDTH)} ${detail}`)
    if (remedy) console.log(`${' '.repeat(NAME_WIDTH)}   → ${remedy}`)
  }
  return findings
}

function conclude(findings: Finding[]): void {
  const count = (wanted: Finding['level']): number =>
    findings.filter(({ level }) => level === wanted).length
  const counted = (level: Finding['level']): string =>
    `${count(level) || 'no'} ${level}${count(level) === 1 ? '' : 's'}`
  const summary = `Found ${counted('problem')} and ${counted('warning')}.`
  if (count('problem') > 0) throw new UserError(summary)
  console.log(`\n${summary}`)
}

/** Tells whether a deployment really works. It needs the API key, and no Cloudflare login. */
export async function doctor(args: string[], stop: AbortSignal): Promise<void> {
  const { values: options } = parseArgs({
    args,
    options: { url: { type: 'string' }, wait: { type: 'string' } },
  })
  const seconds = waitSeconds(options.wait ?? String(WAIT_SECONDS.usual))
  if (seconds > WAIT_SECONDS.most) throw new UserError(`--wait takes at most ${WAIT_SECONDS.most}.`)
  const file = workPath('deploy.env')
  const values = readEnvFile(file)
  const url = withoutSlash(options.url ?? values.PUBLIC_URL ?? '')
  const key = (process.env.CONVERSATIONS_API_KEY || values.API_KEY)?.split(',')[0]?.trim()
  if (!/^https?:\/\//i.test(url) || !key) {
    throw new UserError(
      `This needs PUBLIC_URL and API_KEY in ${file}, which \`conversations deploy\` writes. ` +
        'Or pass --url https://…, with the key in the variable CONVERSATIONS_API_KEY.',
    )
  }

  const health = await healthFinding(url)
  const findings = show([...fileFindings(values, file), health])
  if (health.level !== 'problem') {
    console.log(`\nSending a mail out and back, for up to ${seconds} seconds…\n`)
    findings.push(...show(await workerFindings(url, key, seconds, stop)))
  }
  conclude(findings)
}
