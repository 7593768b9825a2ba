import { type Config, ConfigError, readConfig } from '../src/config/index.ts'
import { senderFor } from '../src/providers/index.ts'
import type { Values } from './env-file.ts'
import { UserError } from './user-error.ts'

/** The Worker's own checks, made before it starts. `file` is where to mend a fault. */
export function checkSettings(values: Values, file: string): Config {
  try {
    const config = readConfig(values)
    senderFor(config)
    return config
  } catch (error) {
    throw error instanceof ConfigError ? new UserError(`${file}: ${error.message}`) : error
  }
}
