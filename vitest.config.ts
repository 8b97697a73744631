import { defineConfig } from 'vitest/config';

const ALL = ['test/**/*.test.ts', 'server/**/*.test.ts'];

/** These start whole programs, fuzz, or simulate at length. They are kept out of `npm test` to keep it short; CI runs them. */
const SYSTEM = [
  'test/{bench,cli,console,databases,deploy,examples,faults,fuzz,packaging}/**/*.test.ts',
  'test/access/{start,tls}.test.ts',
  'test/admin/cookbook.test.ts',
  'test/cluster/faults.test.ts',
  'test/codegen/{plugin,xns-clusters,cli/schemas}.test.ts',
  'test/hooks/programs.test.ts',
  'test/integration/postgres-faults.test.ts',
  'test/limits/heap.test.ts',
  'test/pausing/workers.test.ts',
  'test/reliability/long-simulation.test.ts',
  'test/schedules/crashes.test.ts',
  'test/sdk/cross-replay/*.test.ts',
  'test/transactions/crashes.test.ts',
];

/** Run again with each server made of three nodes: see test/support/nodes.ts. */
const CLUSTER = [
  'test/{integration,concurrency,conformance,admin,housekeeping,lists,schedules}/**/*.test.ts',
  'test/transactions/requests.test.ts',
  'test/pausing/api.test.ts',
];

// Without `--mode`, any file can be named.
export default defineConfig(({ mode }) => ({
  test: {
    include: { system: SYSTEM, cluster: CLUSTER }[mode] ?? ALL,
    exclude: ['test/interop/**', '**/node_modules/**', ...(mode === 'quick' ? SYSTEM : [])],
    env: mode === 'cluster' ? { PERDURE_TEST_NODES: '3' } : {},
    // The SDK is tested as users get it: built, and imported by the package's name.
    server: { deps: { external: [/\/dist\//] } },
    globalSetup: [
      'test/support/postgres-setup.ts',
      ...(mode === 'cluster' ? [] : ['test/sdk/support/server-setup.ts', 'test/codegen/support/setup.ts']),
    ],
    maxConcurrency: 12,
    // Most tests wait on timers and other processes, so every core can take a file.
    maxWorkers: '100%',
    // These only catch a hang. They are generous so that a busy machine fails nothing.
    testTimeout: 120_000,
    hookTimeout: 120_000,
    expect: { poll: { timeout: 60_000, interval: 50 } },
  },
}));
