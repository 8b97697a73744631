// x_perdure_testing.ts: a client that comes with a worker.
import type { ServiceModel } from '../model.ts';
import { activitiesName, clientName, RUNTIME, tableOf } from './names.ts';
import { call, generic, type Output, promise } from './output.ts';

export function printTestClient(out: Output, service: ServiceModel): void {
  const { desc: origin, title } = service;
  const client = out.type(clientName(service), out.sibling('_client'));
  const activities = service.activities.length > 0 ? out.type(activitiesName(service), out.sibling('')) : 'never';
  out.declareFunction(
    { name: `create${title}TestClient`, origin, doc: 'The real client, and a worker that runs all that it starts.' },
    {
      environment: out.type('TestWorkflowEnvironment', 'perdure/testing'),
      options: generic(out.type('TestClientOptions', RUNTIME.testing), activities),
    },
    promise([client, ' & ', out.type('TestWorker', RUNTIME.testing)]),
    call(out.value('createTestClient', RUNTIME.testing), tableOf(out, service), 'environment', 'options'),
  );
}
