// Shares no code with the verifier, so that a mistake in one does not hide in the other.

const bytes = (text) => new TextEncoder().encode(text)
const base64 = (buffer) => new Uint8Array(buffer).toBase64()
const sha256 = (data) => crypto.subtle.digest('SHA-256', data)

const HEADER_FORMS = {
  simple: (field) => field,
  relaxed: (field) =>
    field
      .replace(/[ \t\r\n]+/g, ' ')
      .replace(/^([^: ]+) ?: ?/, (_, name) => `${name.toLowerCase()}:`)
      .replace(/ $/, ''),
}

const withoutEmptyEnd = (lines) => lines.slice(0, lines.findLastIndex(Boolean) + 1)
const BODY_FORMS = {
  simple: (lines) => `${withoutEmptyEnd(lines).join('\r\n')}\r\n`,
  relaxed: (lines) =>
    withoutEmptyEnd(lines.map((line) => line.replace(/[ \t]+/g, ' ').replace(/ $/, '')))
      .map((line) => `${line}\r\n`)
      .join(''),
}

/**
 * A new key for `domain`. Publish `record` as the TXT record of `name`; `sign(mail)` gives the mail
 * with CRLF line ends and a DKIM-Signature on top.
 */
export async function dkimSigner(
  domain,
  { type = 'ed25519', selector = 'mail', bits = 2048 } = {},
) {
  const isRsa = type === 'rsa'
  const algorithm = isRsa
    ? {
        name: 'RSASSA-PKCS1-v1_5',
        hash: 'SHA-256',
        modulusLength: bits,
        publicExponent: Uint8Array.of(1, 0, 1),
      }
    : { name: 'Ed25519' }
  const pair = await crypto.subtle.generateKey(algorithm, true, ['sign', 'verify'])
  const publicKey = await crypto.subtle.exportKey(isRsa ? 'spki' : 'raw', pair.publicKey)

  async function sign(mail, options = {}) {
    const { form = 'relaxed/relaxed', headers = ['from', 'to', 'subject'], tags = {} } = options
    const [headerForm, bodyForm] = form.split('/')
    const lines = mail.split(/\r?\n/)
    const blank = lines.indexOf('')
    const fields = lines
      .slice(0, blank)
      .join('\r\n')
      .split(/\r\n(?![ \t])/)
    const body = bytes(BODY_FORMS[bodyForm](lines.slice(blank + 1))).subarray(0, tags.l)

    const list = { v: 1, a: `${type}-sha256`, c: form, d: domain, s: selector, ...tags }
    const own =
      `DKIM-Signature: ${Object.entries(list)
        .map((tag) => tag.join('='))
        .join('; ')};` + `\r\n h=${headers.join(':')};\r\n bh=${base64(await sha256(body))};\r\n b=`
    const signed = headers.flatMap((name) => {
      const at = fields.findLastIndex((field) => field.toLowerCase().startsWith(`${name}:`))
      return at < 0 ? [] : fields.splice(at, 1)
    })
    const data = bytes([...signed, own].map(HEADER_FORMS[headerForm]).join('\r\n'))
    const value = await crypto.subtle.sign(
      algorithm,
      pair.privateKey,
      isRsa ? data : await sha256(data),
    )
    return `${own}${base64(value)}\r\n${lines.join('\r\n')}`
  }

  return {
    name: `${selector}._domainkey.${domain}`,
    record: `v=DKIM1; k=${type}; p=${base64(publicKey)}`,
    sign,
  }
}

/** A stand-in resolver that knows the keys of these signers. */
export const resolverFor =
  (...signers) =>
  async (name) =>
    signers.filter((signer) => signer.name === name).map(({ record }) => record)
