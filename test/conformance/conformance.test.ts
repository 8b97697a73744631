// Plays the scripted scenarios on Perdure, and expects the transcripts that a real Temporal server gave.
import { pino } from 'pino';
import { afterAll, beforeAll, describe, test, vi } from 'vitest';
import { connectRawClient } from '../../proto/client.ts';
import { WorkflowService } from '../../proto/generated/api.ts';
import { type RunningNodes, startNodes } from '../support/nodes.ts';
import { createTestDatabase } from '../support/postgres.ts';
import { expectedOfPerdure, transcriptOf } from './dsl/scenario.ts';
import type { Client } from './dsl/script.ts';
import { LIMITS } from './limits.ts';
import { readRecordings } from './recordings.ts';
import { SUBJECTS } from './scenarios/index.ts';

vi.setConfig({ maxConcurrency: 10, testTimeout: 60_000 });

let database: Awaited<ReturnType<typeof createTestDatabase>>;
let server: RunningNodes;
let client: Client;

beforeAll(async () => {
  database = await createTestDatabase();
  const logger = pino({ level: 'error' });
  server = await startNodes({ databaseUrl: database.url, logger, limits: LIMITS });
  client = connectRawClient(WorkflowService, `127.0.0.1:${server.port}`);
});

afterAll(async () => {
  client?.close();
  await server?.stop();
  await database?.drop();
});

describe.concurrent('conformance', () => {
  for (const [subject, scenarios] of Object.entries(SUBJECTS)) {
    const recordings = readRecordings(subject);
    for (const scenario of scenarios) {
      test(`${subject}: ${scenario.name}`, async ({ expect }) => {
        const recording = recordings.get(scenario.name);
        expect(recording, 'record it with: npm run test:interop -- --record').toBeDefined();
        expect(await transcriptOf(scenario, client)).toBe(expectedOfPerdure(scenario, recording ?? ''));
      });
    }
  }
});
