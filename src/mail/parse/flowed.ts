const SIGNATURE_RULE = '-- '

/** Joins the lines that format=flowed (RFC 3676) broke, keeping quote marks. */
export function unflow(text: string, deleteSpace: boolean): string {
  let joined = ''
  let openDepth: number | undefined
  for (const [line] of text.matchAll(/^.*$/gm)) {
    let depth = 0
    while (line[depth] === '>') depth++
    const content = line.slice(line[depth] === ' ' ? depth + 1 : depth)
    const isRule = content === SIGNATURE_RULE
    const flows = content.endsWith(' ') && !isRule
    if (depth !== openDepth || isRule || content === '')
      joined += depth ? `\n${'>'.repeat(depth)} ` : '\n'
    joined += flows && deleteSpace ? content.slice(0, -1) : content
    openDepth = flows ? depth : undefined
  }
  return joined.slice(1)
}
