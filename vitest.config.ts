import { defineConfig } from 'vitest/config';

const ALL = ['test/**/*.test.ts', 'server/**/*.test.ts'];

/** These start whole programs, fuzz, or simulate at length. They are kept out of `npm test` to keep it short; CI runs them. */
const SYSTEM = [
  'test/{bench,cli,console,databases,deploy,examples,faults,fuzz,packaging}/**/*.test.ts',
  'test/access/start.test.ts',
  'test/admin/cookbook.test.ts',
  'test/cluster/faults.test.ts',
  'test/codegen/{plugin,xns-clusters,cli/schemas}.test.ts',
  'test/hooks/programs.test.ts',
  'test/integration/postgres-faults.test.ts',
  'test/limits/heap.test.ts',
  'test/reliability/long-simulation.test.ts',
  'test/schedules/crashes.test.ts',
  'test/transactions/crashes.test.ts',
];

/** Run again with each server made of three nodes: see test/support/nodes.ts. */
const CLUSTER = [
  'test/{integration,concurrency,conformance,admin,housekeeping,lists,schedules}/**/*.test.ts',
  'test/transactions/requests.test.ts',
  'test/pausing/api.test.ts',
];

/**
 * System tests that set up an SDK's runtime, which a process can do once. All other files share their processes, which saves
 * loading the server for each, so they must leave no global state behind.
 */
const ISOLATED = [
  'test/access/tls.test.ts',
  'test/faults/timers.test.ts',
  'test/pausing/workers.test.ts',
  'test/sdk/cross-replay/*.test.ts',
  'test/sdk/worker/without-server.test.ts',
];

// Without `--mode`, any file can be named.
export default defineConfig(({ mode }) => {
  const include = { system: SYSTEM, cluster: CLUSTER }[mode] ?? ALL;
  const exclude = ['test/interop/**', '**/node_modules/**', ...ISOLATED, ...(mode === 'quick' ? SYSTEM : [])];
  const common = {
    env: mode === 'cluster' ? { PERDURE_TEST_NODES: '3' } : {},
    // The SDK is tested as users get it: built, and imported by the package's name.
    server: { deps: { external: [/\/dist\//] } },
    maxConcurrency: 12,
    // Most tests wait on timers and other processes, so every core can take a file.
    maxWorkers: '100%',
    // These only catch a hang. They are generous so that a busy machine fails nothing.
    testTimeout: 120_000,
    hookTimeout: 120_000,
    expect: { poll: { timeout: 60_000, interval: 50 } },
  };
  return {
    test: {
      globalSetup: [
        'test/support/postgres-setup.ts',
        ...(mode === 'cluster' ? [] : ['test/sdk/support/server-setup.ts', 'test/codegen/support/setup.ts']),
      ],
      projects: [
        { test: { ...common, name: 'shared', include, exclude, isolate: false } },
        { test: { ...common, name: 'isolated', include: mode === 'quick' || mode === 'cluster' ? [] : ISOLATED } },
      ],
    },
  };
});
