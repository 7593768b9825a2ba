import type { Config } from '../config/index.ts'
import { isSigned, sign } from '../views/links.ts'

/** A bounce returns this header, while a reply does not: only the mail's receiver can show it. */
export const DELIVERY_HEADER = 'X-Conversations-Delivery'

export const deliveryMark = async (config: Config, jobId: string): Promise<string> =>
  `${jobId}.${await sign(config, 'delivery', jobId)}`

/** The id of the job that a genuine mark names. */
export async function openDeliveryMark(config: Config, mark: string): Promise<string | undefined> {
  const [jobId = '', signature = ''] = mark.split('.')
  return (await isSigned(config, signature, 'delivery', jobId)) ? jobId : undefined
}
