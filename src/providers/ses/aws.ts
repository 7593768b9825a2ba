import { AwsV4Signer } from 'aws4fetch'
import type { Config } from '../../config/index.ts'

/** The form of a region. It leaves out `s3-…`, under which a bucket's owner chooses the host name. */
export const REGION = '[a-z]+(?:-[a-z]+)+-\\d+'

export const hostOf = (service: string, region: string): string =>
  `${service}.${region}.amazonaws.com${region.startsWith('cn-') ? '.cn' : ''}`

interface Call {
  service: 'ses' | 's3'
  region: string
  url: string
  /** With one, the call is a POST. */
  body?: string
}

/** The headers that sign a call. aws4fetch's own `fetch` retries, which could send a mail twice. */
export async function signedHeaders(call: Call, config: Config): Promise<Record<string, string>> {
  const { AWS_ACCESS_KEY_ID: accessKeyId, AWS_SECRET_ACCESS_KEY: secretAccessKey } = config
  if (!accessKeyId || !secretAccessKey) {
    throw new Error(`Set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY to call ${call.service}.`)
  }
  const { headers } = await new AwsV4Signer({ ...call, accessKeyId, secretAccessKey }).sign()
  return Object.fromEntries(headers)
}
