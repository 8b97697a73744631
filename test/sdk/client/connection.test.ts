import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import { promisify } from 'node:util';
import * as grpc from '@grpc/grpc-js';
import {
  Client,
  Connection,
  IllegalStateError,
  isGrpcCancelledError,
  isGrpcDeadlineError,
  isGrpcServiceError,
  NamespaceNotFoundError,
  ServiceError,
} from 'perdure/client';
import { afterAll, describe, test } from 'vitest';
import { packagePath } from '../../../proto/package-files.ts';
import { address, isTemporal } from '../support/address.ts';
import { selfSigned } from './certificates.ts';
import { startProxy } from './proxy.ts';
import { namespace, rejection, unserved } from './support.ts';

const connection = Connection.lazy({ address });
const client = new Client({ connection });
afterAll(() => connection.close());

async function signalsOf(workflowId: string) {
  const { events } = await client.workflow.getHandle(workflowId).fetchHistory();
  return events.flatMap((event) => event.workflowExecutionSignaledEventAttributes?.signalName ?? []);
}

describe.concurrent('connecting', () => {
  test('the address and its port have defaults', ({ expect }) => {
    expect(new Client().connection).toMatchObject({ options: { address: 'localhost:7233' } });
    expect(Connection.lazy({ address: '[::1]' }).options.address).toBe('[::1]:7233');
  });

  test.for([
    [{ address: 'http://127.0.0.1:1' }, /"http:\/\/127.0.0.1:1" is not valid.*no scheme/],
    [{ address: '127.0.0.1:70000' }, /is not valid/],
    [{ tls: true, credentials: grpc.credentials.createInsecure() }, /either `tls` or `credentials`/],
    [{ apiKey: 'a', metadata: { Authorization: 'b' } }, /either `apiKey` or an Authorization header/],
    [{ apiKey: 'secret\n' }, /^(?!.*secret).*trailing line break/],
    [{ tls: { clientCertPair: { crt: Buffer.from('a.crt'), key: Buffer.from('a.key') } } }, /contents of PEM files/],
    [{ callCredentials: [grpc.credentials.createEmpty()] }, /need `tls`/],
    [{ retry: { maximumAttempts: 0 } }, /maximumAttempts is 0/],
    [{ connectTimeout: 'soon' }, /connectTimeout/],
    [{ interceptors: [] }, /no gRPC interceptors/],
  ] as const)('bad options are refused: %#', ([options, message], { expect }) => {
    expect(() => Connection.lazy({ address, ...(options as object) })).toThrow(message);
  });

  test('a connection that was not awaited is refused', ({ expect }) => {
    expect(() => new Client({ connection: Promise.resolve(connection) as never })).toThrow(/await that first/);
  });

  test('when an API key turns TLS on and the server has none, the error says so', async ({ expect }) => {
    const connecting = () => rejection(Connection.connect({ address, apiKey: 'key', connectTimeout: '300ms' }));

    await expect.poll(connecting).toSatisfy((error: Error) => error.message.includes('pass `tls: false`'));
  });

  test('when nothing listens, the error names the address and a remedy', async ({ expect }) => {
    const server = createServer().listen(0, '127.0.0.1');
    await once(server, 'listening');
    const vacated = `127.0.0.1:${(server.address() as AddressInfo).port}`;
    await once(server.close(), 'close');

    // On a busy machine, the short timeout can pass before the refusal arrives.
    const connecting = () => rejection(Connection.connect({ address: vacated, connectTimeout: '300ms' }));
    await expect.poll(connecting).toSatisfy((error: Error) => {
      const expected = new RegExp(`Could not connect to ${vacated}.*Nothing listens there.*perdure dev`, 's');
      return error instanceof ServiceError && expected.test(error.message);
    });

    const lazy = Connection.lazy({ address: vacated, retry: { maximumAttempts: 2 } });
    const error = await rejection(new Client({ connection: lazy }).workflow.start('order', unserved()));
    expect(error).toBeInstanceOf(ServiceError);
    expect(error.message).toContain(`ECONNREFUSED ${vacated}`);
    await lazy.close();
  });

  test('connect waits for a server that is starting', async (context) => {
    const proxy = await startProxy(context);
    proxy.setDown(true);
    const connecting = Connection.connect({ address: proxy.address, connectTimeout: '1 minute' });
    await context.expect.poll(proxy.refusedConnections).toBeGreaterThan(0);
    proxy.setDown(false);
    await (await connecting).close();
    context.expect(proxy.callsOf('GetSystemInfo')).toHaveLength(1);
  });

  test('a closed connection says so', async ({ expect }) => {
    const closed = await Connection.connect({ address, connectTimeout: '1 minute' });
    await closed.close();
    const error = await rejection(new Client({ connection: closed }).workflow.count());
    expect(error).toBeInstanceOf(IllegalStateError);
    expect(error.message).toContain(`${address} is closed`);
  });

  test('a call that is on its way gets its answer after a close', async (context) => {
    const proxy = await startProxy(context);
    const closing = proxy.connection();
    const { workflowId } = await client.workflow.start('order', unserved());
    const result = rejection(new Client({ connection: closing }).workflow.result(workflowId));
    await context.expect.poll(() => proxy.callsOf('GetWorkflowExecutionHistory')).toHaveLength(1);
    await closing.close();
    await client.workflow.getHandle(workflowId).terminate('Enough');
    context.expect((await result).message).toContain('Enough');
  });

  test('plugins change the options of a connection and its clients', async ({ expect }) => {
    const plugin = {
      name: 'company',
      configureConnection: (options: object) => ({ ...options, address }),
      configureClient: (options: object) => ({ ...options, identity: 'billing' }),
    };
    const configured = Connection.lazy({ plugins: [plugin] });
    expect(configured.options.address).toBe(address);
    expect(new Client({ connection: configured }).workflow.options.identity).toBe('billing');
  });

  test('a program that only uses the client ends by itself, and loads neither server nor bundler', async ({
    expect,
  }) => {
    const hooks = `export function load(url, context, next) {
      if (/dist\\/server|sdk\\/worker|esbuild|@temporalio|kysely/.test(url)) throw new Error('Loaded ' + url);
      return next(url, context);
    }`;
    const program = `
      import { register } from 'node:module';
      register(${JSON.stringify(`data:text/javascript,${encodeURIComponent(hooks)}`)});
      const { Client, Connection } = await import('perdure/client');
      const connection = await Connection.connect({ address: '${address}', connectTimeout: '1 minute' });
      const handle = await new Client({ connection }).workflow.start('order', ${JSON.stringify(unserved())});
      console.log((await handle.describe()).status.name);`;
    const flags = ['--input-type=module', '--eval', program];
    const { stdout } = await promisify(execFile)(process.execPath, flags, { cwd: packagePath('.'), timeout: 100_000 });
    expect(stdout).toBe('RUNNING\n');
  });
});

describe.concurrent('TLS', () => {
  const server = selfSigned('workflows.test');
  const caller = selfSigned('caller');
  const serverOptions = { cert: server.crt, key: server.key };
  const tls = { serverRootCACertificate: server.crt, serverNameOverride: 'workflows.test' };
  const retry = { maximumAttempts: 1 };

  test('a server is trusted only for its authority and its name', async (context) => {
    const { expect } = context;
    const proxy = await startProxy(context, serverOptions);
    const ask = (options: object) => proxy.connection({ retry, ...options }).workflowService.getSystemInfo({});

    await expect(ask({ tls: { serverNameOverride: 'workflows.test' } })).rejects.toThrow(/self.signed certificate/);
    await expect(ask({ tls: { ...tls, serverNameOverride: 'other.test' } })).rejects.toThrow(/does not match/);
    await expect(ask({ tls: false })).rejects.toThrow(/UNAVAILABLE/);
    expect(proxy.callsOf('GetSystemInfo')).toEqual([]);
    expect((await ask({ tls })).serverVersion).not.toBe('');
  });

  test('the client shows its certificate', async (context) => {
    const proxy = await startProxy(context, { ...serverOptions, requestCert: true, ca: caller.crt });
    await context.expect(proxy.connection({ tls, retry }).workflowService.getSystemInfo({})).rejects.toThrow();
    await proxy.connection({ tls: { ...tls, clientCertPair: caller } }).workflowService.getSystemInfo({});
    context.expect(proxy.callsOf('GetSystemInfo')).toHaveLength(1);
  });

  test('grpc-js credentials stand in for the tls option', async (context) => {
    const proxy = await startProxy(context, serverOptions);
    const token = grpc.credentials.createFromMetadataGenerator((_, done) => {
      done(null, grpc.Metadata.fromHttp2Headers({ token: 'fresh' }));
    });
    const { workflowService } = proxy.connection({
      credentials: grpc.credentials.createSsl(server.crt),
      callCredentials: [token],
      channelArgs: { 'grpc.ssl_target_name_override': 'workflows.test' },
    });
    await workflowService.getSystemInfo({});
    context.expect(proxy.lastHeaders()).toMatchObject({ token: 'fresh' });
  });

  test('an API key is not sent in the clear unless that is asked for', async (context) => {
    const proxy = await startProxy(context);
    await context
      .expect(
        proxy
          .connection({ apiKey: 'key', retry, channelArgs: { 'grpc.ssl_target_name_override': 'workflows.test' } })
          .workflowService.getSystemInfo({}),
      )
      .rejects.toThrow();
    context.expect(proxy.lastHeaders()).toBeUndefined();
  });
});

describe.concurrent('calls', () => {
  test('the API key can be a function, be replaced, and be overridden for a while', async (context) => {
    const proxy = await startProxy(context);
    let version = 0;
    const keyed = proxy.connection({ tls: false, apiKey: () => `key-${++version}` });
    const sentKey = () => keyed.workflowService.getSystemInfo({}).then(() => proxy.lastHeaders()?.authorization);

    const keys = [await sentKey(), await sentKey()];
    keyed.setApiKey('fixed');
    keys.push(await sentKey(), await keyed.withApiKey('borrowed', sentKey), await sentKey());
    context.expect(keys).toEqual(['key-1', 'key-2', 'fixed', 'borrowed', 'fixed'].map((key) => `Bearer ${key}`));
  });

  test('headers come from the connection, the namespace and nested scopes', async (context) => {
    const { expect } = context;
    const proxy = await startProxy(context);
    const labelled = proxy.connection({ metadata: { team: 'billing', region: 'eu' } });
    const { workflow } = new Client({ connection: labelled });

    await workflow.withMetadata({ region: 'us', trace: 'outer' }, () =>
      workflow.withMetadata({ Trace: 'inner' }, () => workflow.count()),
    );
    expect(proxy.lastHeaders()).toMatchObject({
      team: 'billing',
      region: 'us',
      trace: 'inner',
      'temporal-namespace': 'default',
    });

    await labelled.setMetadata({ team: 'sales' });
    await workflow.count();
    expect(proxy.lastHeaders()).toMatchObject({ team: 'sales', 'client-name': 'perdure-typescript' });
    expect(Object.keys(proxy.lastHeaders() ?? {}).filter((name) => /region|trace/.test(name))).toEqual([]);
  });

  test('a deadline ends a wait', async ({ expect }) => {
    const handle = await client.workflow.start('order', unserved());
    const error = await rejection(client.withDeadline(new Date(Date.now() + 300), () => handle.result()));
    expect(error).toBeInstanceOf(ServiceError);
    expect(isGrpcDeadlineError(error)).toBe(true);
    expect(isGrpcCancelledError(error)).toBe(false);

    expect(isGrpcDeadlineError(await rejection(client.withDeadline(Date.now() - 1, () => handle.signal('late'))))).toBe(
      true,
    );
    expect(await signalsOf(handle.workflowId)).toEqual([]);
  });

  test('a signal ends every wait within its scope, nested scopes included', async (context) => {
    const proxy = await startProxy(context);
    const { workflow } = new Client({ connection: proxy.connection() });
    const handle = await workflow.start('order', unserved());
    const outer = new AbortController();
    const waits = workflow.withAbortSignal(outer.signal, () =>
      Promise.all([
        rejection(handle.result()),
        rejection(workflow.withAbortSignal(new AbortController().signal, () => handle.result())),
      ]),
    );
    await context.expect.poll(() => proxy.callsOf('GetWorkflowExecutionHistory').length).toBeGreaterThan(1);
    outer.abort();
    context.expect((await waits).map(isGrpcCancelledError)).toEqual([true, true]);

    const late = await rejection(workflow.withAbortSignal(outer.signal, () => handle.signal('late')));
    context.expect(isGrpcCancelledError(late)).toBe(true);
    context.expect(await signalsOf(handle.workflowId)).toEqual([]);
  });

  test('the raw services answer, and fail with gRPC errors', async ({ expect }) => {
    expect((await client.workflowService.describeNamespace({ namespace })).namespaceInfo?.name).toBe(namespace);
    const { systemAttributes } = await connection.operatorService.listSearchAttributes({ namespace });
    expect(systemAttributes).toHaveProperty('WorkflowId');
    expect((await connection.healthService.check({})).status).toBe(1);

    const error = await rejection(client.workflowService.describeNamespace({ namespace: 'nowhere' }));
    expect(isGrpcServiceError(error) && error.code).toBe(grpc.status.NOT_FOUND);
  });

  test('an unknown namespace has an error of its own', async ({ expect }) => {
    const error = await rejection(new Client({ connection, namespace: 'nowhere' }).workflow.start('order', unserved()));
    expect(error).toBeInstanceOf(NamespaceNotFoundError);
    expect(error.namespace).toBe('nowhere');
  });

  // The Temporal of the interop tests runs with low limits on payloads.
  test.skipIf(isTemporal)('large messages pass, and one over a limit is not retried', async (context) => {
    const { expect } = context;
    const part = new Uint8Array(1_500_000);
    const handle = await client.workflow.start('order', { ...unserved(), args: [part] });
    await Promise.all([handle.signal('part', part), handle.signal('part', part)]);
    const { events } = await handle.fetchHistory();
    const sizes = events.flatMap((event) => {
      const { input } =
        event.workflowExecutionStartedEventAttributes ?? event.workflowExecutionSignaledEventAttributes ?? {};
      return input?.payloads[0]?.data.length ?? [];
    });
    expect(sizes).toEqual([part.length, part.length, part.length]);

    const proxy = await startProxy(context);
    const narrow = proxy.connection({ channelArgs: { 'grpc.max_receive_message_length': 10 } });
    await expect(narrow.workflowService.describeNamespace({ namespace })).rejects.toThrow(/larger than max/);
    expect(proxy.callsOf('DescribeNamespace')).toHaveLength(1);
  });
});

describe.concurrent('retries', () => {
  test('a start and a signal whose answers are lost happen once', async (context) => {
    const { expect } = context;
    const proxy = await startProxy(context);
    const { workflow } = new Client({ connection: proxy.connection() });
    const methods = ['StartWorkflowExecution', 'SignalWorkflowExecution', 'SignalWithStartWorkflowExecution'];
    for (const method of methods) proxy.loseAnswers(method);

    const options = unserved();
    const handle = await workflow.start('order', options);
    await handle.signal('charge');
    await workflow.signalWithStart('order', { ...options, signal: 'ship' });

    expect(methods.map((method) => proxy.callsOf(method).length)).toEqual([2, 2, 2]);
    expect((await handle.describe()).runId).toBe(handle.firstExecutionRunId);
    expect(await signalsOf(handle.workflowId)).toEqual(['charge', 'ship']);
  });

  test('so does a raw signal that has no request id', async (context) => {
    const proxy = await startProxy(context);
    const { workflowId } = await client.workflow.start('order', unserved());
    proxy.loseAnswers('SignalWorkflowExecution');
    const request = { namespace, workflowExecution: { workflowId }, signalName: 'charge' };
    await proxy.connection().workflowService.signalWorkflowExecution(request);
    context.expect(proxy.callsOf('SignalWorkflowExecution')).toHaveLength(2);
    context.expect(await signalsOf(workflowId)).toEqual(['charge']);
  });

  test('a call outlasts a restart', async (context) => {
    const proxy = await startProxy(context);
    const { workflow } = new Client({ connection: proxy.connection() });
    const handle = await workflow.start('order', unserved());
    proxy.setDown(true);
    const signalled = handle.signal('charge');
    await context.expect.poll(proxy.refusedConnections).toBeGreaterThan(1);
    proxy.setDown(false);
    await signalled;
    context.expect(await signalsOf(handle.workflowId)).toEqual(['charge']);
  });

  test('they end at the last attempt, the deadline or an abort', async (context) => {
    const { expect } = context;
    const proxy = await startProxy(context);
    proxy.loseAnswers('GetSystemInfo', Infinity);
    const brief = proxy.connection({ retry: { maximumAttempts: 3 } });
    await expect(brief.workflowService.getSystemInfo({})).rejects.toMatchObject({ code: grpc.status.UNAVAILABLE });
    expect(proxy.callsOf('GetSystemInfo').length).toBeLessThanOrEqual(3);

    const patient = proxy.connection({ retry: { initialInterval: '1 hour', maximumInterval: '1 hour' } });
    const ask = () => rejection(patient.workflowService.getSystemInfo({}));
    expect(isGrpcDeadlineError(await patient.withDeadline(Date.now() + 200, ask))).toBe(true);
    expect(isGrpcCancelledError(await patient.withAbortSignal(AbortSignal.timeout(200), ask))).toBe(true);
  });

  test('a refusal is not retried', async (context) => {
    const proxy = await startProxy(context);
    const request = proxy.connection().workflowService.startWorkflowExecution({ namespace });
    await context.expect(request).rejects.toMatchObject({ code: grpc.status.INVALID_ARGUMENT });
    context.expect(proxy.callsOf('StartWorkflowExecution')).toHaveLength(1);
  });
});
