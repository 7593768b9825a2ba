import { defineConfig } from 'vitest/config'

const shared = {
  root: import.meta.dirname,
  testTimeout: 600_000,
  hookTimeout: 600_000,
  expect: { poll: { timeout: 120_000, interval: 100 } },
}

export default defineConfig({
  test: {
    fileParallelism: false,
    projects: [
      { test: { name: 'commands', include: ['*.test.ts'], ...shared } },
      // Apart, since it needs the npm registry.
      { test: { name: 'install', include: ['install/*.test.ts'], ...shared } },
    ],
  },
})
