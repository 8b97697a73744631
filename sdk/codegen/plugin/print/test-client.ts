// x_perdure_testing.ts: a client that comes with a worker.
import type { ServiceModel } from '../model.ts';
import { activitiesName, clientName, RUNTIME, tableName } from './names.ts';
import { generic, type Output, promise, signature } from './output.ts';

export function printTestClient(out: Output, service: ServiceModel): void {
  const { desc: origin, title } = service;
  const client = out.type(clientName(service), out.sibling('_client'));
  const activities = service.activities.length > 0 ? out.type(activitiesName(service), out.sibling('')) : 'never';
  const parameters = [
    ['environment: ', out.type('TestWorkflowEnvironment', 'perdure/testing')],
    ['options: ', generic(out.type('TestClientOptions', RUNTIME.testing), activities)],
  ];
  out.declare(
    'function',
    { name: `create${title}TestClient`, origin, doc: 'The real client, and a worker that runs all that it starts.' },
    signature(parameters, promise([client, ' & ', out.type('TestWorker', RUNTIME.testing)])),
    [' {\n  return ', generic(out.value('createTestClient', RUNTIME.testing), client)],
    ['(', out.value(tableName(service), out.sibling('')), ', environment, options);\n}'],
  );
}
