import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { join, resolve } from 'node:path'

const FOLDER = '.conversations'

/** A path in the folder of secrets and local data, which hides itself from git in any project. */
export function workPath(name: string): string {
  mkdirSync(FOLDER, { recursive: true, mode: 0o700 })
  writeFileSync(join(FOLDER, '.gitignore'), '*\n')
  return join(FOLDER, name)
}

/** Where `conversations dev` keeps its database, files and objects. */
export const localState = (): string => resolve(workPath('state'))

/** Runs `task` with an empty folder, and deletes it afterwards. */
export async function withScratch<T>(task: (folder: string) => Promise<T>): Promise<T> {
  const folder = resolve(mkdtempSync(workPath('tmp-')))
  try {
    return await task(folder)
  } finally {
    // Windows keeps files locked for a moment after the process that held them has ended.
    rmSync(folder, { recursive: true, force: true, maxRetries: 10 })
  }
}
