// The server's tests again, with each server made of three nodes: see test/support/nodes.ts.
import { defineConfig } from 'vitest/config';
import base from './vitest.config.ts';

export default defineConfig({
  test: {
    ...base.test,
    include: ['test/{integration,conformance,admin,housekeeping,lists,schedules}/**/*.test.ts'],
    globalSetup: ['test/support/postgres-setup.ts'],
    env: { PERDURE_TEST_NODES: '3' },
  },
});
