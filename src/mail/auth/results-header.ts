import type { AuthResults, Header } from '../types.ts'
import { domainOf } from './domain.ts'

const MAX_LENGTH = 64 * 1024

/** One result of RFC 8601, such as `dkim=pass header.d=example.com`. */
interface Finding {
  method: string
  result: string
  properties: Map<string, string>
}

/**
 * What the receiving server wrote in Authentication-Results. It puts its header on top, so any
 * lower one may be the sender's own, whatever name it bears.
 */
export function readResultsHeader(headers: Header[], authservId: string): AuthResults | undefined {
  const topmost = headers.find(({ name }) => name === 'authentication-results')
  if (!topmost || topmost.value.length > MAX_LENGTH) return undefined
  const [server, ...clauses] = splitClauses(topmost.value.toLowerCase()) ?? []
  if (!server || server[0] !== authservId.toLowerCase()) return undefined

  const findings = clauses.flatMap((words) => toFinding(words) ?? [])
  const by = (method: string): Finding[] => findings.filter((found) => found.method === method)
  return {
    spf: envelopeSpf(by('spf'), headers),
    dkim: by('dkim').map(({ result, properties }) => ({
      result,
      domain: domainOf(properties.get('header.d') ?? properties.get('header.i') ?? ''),
    })),
    dmarc: dmarcOf(by('dmarc')),
  }
}

/** SPF for the HELO name says nothing about the sender, unless the envelope names none. */
function envelopeSpf(findings: Finding[], headers: Header[]): AuthResults['spf'] {
  const forSender = findings.find(({ properties }) => properties.has('smtp.mailfrom'))
  const sender =
    forSender?.properties.get('smtp.mailfrom') ??
    headers.find(({ name }) => name === 'return-path')?.value
  if (sender !== '' && sender !== '<>') {
    return forSender && { result: forSender.result, domain: domainOf(sender ?? '') }
  }
  const forHelo = findings.find(({ properties }) => properties.has('smtp.helo'))
  const helo = forHelo?.properties.get('smtp.helo') ?? ''
  return forHelo && { result: forHelo.result, domain: domainOf(helo) }
}

function dmarcOf(findings: Finding[]): AuthResults['dmarc'] {
  const finding = findings.find(({ result }) => result === 'fail') ?? findings[0]
  const domain = finding?.properties.get('header.from')
  if (!finding || (finding.result === 'pass' && domain === undefined)) return undefined
  return { result: finding.result, domain: domain === undefined ? undefined : domainOf(domain) }
}

function toFinding(words: string[]): Finding | undefined {
  const [method, equals, result] = words
  if (!method || equals !== '=' || !result) return undefined
  const properties = new Map<string, string>()
  for (let at = 3; at < words.length; at++) {
    const name = words[at] ?? ''
    if (words[at + 1] !== '=') continue
    const isEmpty = words[at + 3] === '='
    if (!properties.has(name)) properties.set(name, isEmpty ? '' : (words[at + 2] ?? ''))
    at += isEmpty ? 1 : 2
  }
  return { method: method.replace(/\/\d+$/, ''), result, properties }
}

const QUOTED = /"((?:[^"\\]|\\.)*)"/gs
const NAME = /(?:[^\s;()"=]|"(?:[^"\\]|\\.)*")+/sy
// A value may hold "=", as the envelope senders of forwarders and mailing services do.
const VALUE = /(?:[^\s;()"]|"(?:[^"\\]|\\.)*")+/sy

/** The words of each `;` clause, without comments. Nothing if a bracket or quote is unmatched. */
function splitClauses(header: string): string[][] | undefined {
  let words: string[] = []
  const clauses = [words]
  for (let at = 0; at < header.length; ) {
    const character = header.charAt(at)
    if (character === '(') {
      at = endOfComment(header, at)
      if (at < 0) return undefined
    } else if (/[\s;=]/.test(character)) {
      if (character === '=') words.push('=')
      if (character === ';') {
        words = []
        clauses.push(words)
      }
      at++
    } else {
      const pattern = header[at - 1] === '=' ? VALUE : NAME
      pattern.lastIndex = at
      const word = pattern.exec(header)?.[0]
      if (!word) return undefined
      words.push(word.replace(QUOTED, '$1'))
      at += word.length
    }
  }
  return clauses
}

/**
 * The grammar gives quotes no meaning in a comment. But servers copy the envelope sender into one
 * unescaped, where a quoted local part could close it and go on with results of its own.
 */
function endOfComment(header: string, start: number): number {
  let depth = 0
  let quoted = false
  for (let at = start; at < header.length; at++) {
    const character = header[at]
    if (character === '\\') at++
    else if (character === '"') quoted = !quoted
    else if (quoted) continue
    else if (character === '(') depth++
    else if (character === ')' && --depth === 0) return at + 1
  }
  return -1
}
