import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts', 'server/**/*.test.ts'],
    exclude: ['test/interop/**', '**/node_modules/**'],
    // The SDK is tested as users get it: built, and imported by the package's name.
    server: { deps: { external: [/\/dist\//] } },
    globalSetup: [
      'test/support/postgres-setup.ts',
      'test/sdk/support/server-setup.ts',
      'test/codegen/support/setup.ts',
    ],
    maxConcurrency: 12,
    // Most tests wait on timers and other processes, so every core can take a file.
    maxWorkers: '100%',
    // These only catch a hang. They are generous so that a busy machine fails nothing.
    testTimeout: 120_000,
    hookTimeout: 120_000,
    expect: { poll: { timeout: 60_000, interval: 50 } },
  },
});
