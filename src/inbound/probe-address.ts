import type { Config } from '../config/index.ts'
import { ID_LENGTH, randomId, sameSecret } from '../lib/crypto.ts'
import { type OwnAddress, personalAddress } from '../mail/addresses.ts'
import { sign } from '../views/links.ts'

/**
 * The inbox that takes the doctor's test mail. It is not stored, so a run that is cut short leaves
 * no inbox behind, and a mail that comes late is not bounced. No stored inbox can have this name.
 */
export const PROBE_INBOX = '(doctor)'

const ID_START = 'doctor'

const tokenFor = async (config: Config, id: string): Promise<string> =>
  (await sign(config, 'doctor', id)).slice(0, ID_LENGTH)

export const newProbeId = (): string => ID_START + randomId().slice(ID_START.length)

/** It has the form of a personal address, so it meets the same routing rule as a reply. */
export const probeAddress = async (config: Config, id: string): Promise<string> =>
  personalAddress(config, id, await tokenFor(config, id))

export async function isProbeAddress(
  config: Config,
  address: OwnAddress | undefined,
): Promise<boolean> {
  if (address?.kind !== 'conversation' || !address.id.startsWith(ID_START)) return false
  return sameSecret(address.token ?? '', await tokenFor(config, address.id))
}
