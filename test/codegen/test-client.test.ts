import { create } from '@bufbuild/protobuf';
import { TestWorkflowEnvironment } from 'perdure/testing';
import { DefaultLogger } from 'perdure/worker';
import { expect, onTestFinished, test } from 'vitest';
import { AlarmClient } from './generated/alarm/v1/alarm_perdure_client.ts';
import { InvoiceSchema } from './generated/workshop/v1/workshop_pb.ts';
import { workshopXnsActivities } from './generated/workshop/v1/workshop_perdure_client.ts';
import { createWorkshopTestClient } from './generated/workshop/v1/workshop_perdure_testing.ts';
import { WORKSHOP } from './support/workshop.ts';

test("a test client runs workflows, children and fake activities on one worker, whatever the schema's queues", async () => {
  const server = { databaseUrl: process.env.PERDURE_TEST_DATABASE_URL };
  const environment = await TestWorkflowEnvironment.createTimeSkipping({ server });
  onTestFinished(() => environment.teardown());
  const afar = workshopXnsActivities({ takeStock: async () => create(InvoiceSchema, { lines: ['from afar'] }) });
  await using workshop = await createWorkshopTestClient(environment, {
    workflowsPath: WORKSHOP.workflowsPath,
    activities: { order: ({ name }) => ({ name: `fake ${name}` }) },
    worker: { activities: afar, logger: new DefaultLogger('ERROR') },
  });
  // It first waits for 30 days.
  expect((await workshop.script({ ticket: 'elsewhere' })).lines).toEqual([
    'fake tyre',
    'Hello child',
    'greet',
    'from afar',
  ]);
  expect(() => new AlarmClient(environment)).toThrow('needs a Client of perdure/client as its first argument');
});
