import { expect, test } from 'vitest';
import { activity, bytes, range, startTestServer } from '../support/server.ts';

test('a growing history is logged at each multiple of the limit, with its id as text and no payload', async () => {
  const server = await startTestServer({ limits: { historyWarnEvents: 10 } });
  const workflowId = 'order\n"level":60';
  await server.start(workflowId, { input: bytes('card-4242') });
  const commands = range(21).map((index) => activity(String(index), { input: bytes('card-4242') }));
  await server.complete(await server.pollWorkflowTask(), ...commands);

  const warnings = server.logLines.map((line) => JSON.parse(line)).filter((entry) => entry.level >= 40);
  expect(warnings).toMatchObject([
    { workflowId, events: 10 },
    { workflowId, events: 20 },
  ]);
  expect(server.logLines.join('')).not.toContain('card-4242');
});
