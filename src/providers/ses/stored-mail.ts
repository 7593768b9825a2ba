import type { Config } from '../../config/index.ts'
import { fromUtf8, readUpTo } from '../../lib/bytes.ts'
import { withTimeout } from '../../lib/timeout.ts'
import { formatBytes, LIMITS } from '../../limits.ts'
import { percentEncode } from '../../mail/compose/headers.ts'
import { SEND_TIMEOUT_MS } from '../shared/mail-api.ts'
import { MalformedPayload } from '../shared/payload.ts'
import { hostOf, REGION, signedHeaders } from './aws.ts'

export interface StoredMail {
  bucketName: string
  objectKey: string
  /** Where the bucket is likely to be. */
  region: string
}

/** The mail that an S3 action has saved. Whatever the operator can fix makes SNS try again. */
export const fetchStoredMail = (stored: StoredMail, config: Config): Promise<Uint8Array> =>
  withTimeout(SEND_TIMEOUT_MS, async (signal) => {
    const first = await getObject(stored, config, signal)
    // A bucket may be in another region than the rule, and S3's refusal then names it.
    const region = first.headers.get('x-amz-bucket-region') ?? ''
    const isElsewhere = region !== stored.region && new RegExp(`^${REGION}$`).test(region)
    if (first.ok || !isElsewhere) return readObject(first)
    await first.body?.cancel()
    return readObject(await getObject({ ...stored, region }, config, signal))
  })

async function getObject(
  { bucketName, objectKey, region }: StoredMail,
  config: Config,
  signal: AbortSignal,
): Promise<Response> {
  const host = hostOf('s3', region)
  // S3's certificate does not cover a bucket's host name if the bucket's name has dots.
  const bucket = bucketName.includes('.') ? `${host}/${bucketName}` : `${bucketName}.${host}`
  const url = `https://${bucket}/${objectKey.split('/').map(percentEncode).join('/')}`
  const headers = await signedHeaders({ service: 's3', region, url }, config)
  return fetch(url, { headers, redirect: 'manual', signal })
}

async function readObject(response: Response): Promise<Uint8Array> {
  if (response.headers.has('x-amz-meta-x-amz-key-v2')) {
    await response.body?.cancel()
    throw new Error('The mail in S3 is encrypted. Turn off encryption in the receipt rule.')
  }
  const { body, headers } = response
  const length = Number(headers.get('content-length')) || 0
  const bytes = body ? await readUpTo(body, LIMITS.requestBytes, length) : new Uint8Array()
  if (!bytes) throw new MalformedPayload(`the mail is over ${formatBytes(LIMITS.requestBytes)}`)
  if (response.ok) return bytes
  const code = /<Code>(\w+)</.exec(fromUtf8(bytes))?.[1] ?? 'with no reason'
  throw new Error(`S3 answered ${response.status} ${code}. The key needs s3:GetObject on the mail.`)
}
