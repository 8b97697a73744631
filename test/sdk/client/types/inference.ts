// Compiled, never run. Each @ts-expect-error is a mistake that must not compile.
import {
  type Client,
  type ScheduleHandle,
  WithStartWorkflowOperation,
  type WorkflowClientInterceptor,
  type WorkflowHandle,
} from 'perdure/client';
import { defineQuery, defineSignal, defineUpdate, type Next } from 'perdure/common';

declare const client: Client;
declare const schedule: ScheduleHandle;
declare const anyText: string;
declare function order(item: string, count?: number): Promise<{ total: number }>;
declare function sweep(): Promise<void>;

const { workflow } = client;
const ids = { workflowId: 'id', taskQueue: 'queue' };
const ship = defineSignal<['air' | 'sea']>('ship');
const stop = defineSignal('stop');
const price = defineQuery<number, [string]>('price');
const amend = defineUpdate<boolean, [number]>('amend');
const confirm = defineUpdate<string>('confirm');

const handle = await workflow.start(order, { ...ids, args: ['book'] });
handle satisfies WorkflowHandle;
(await handle.result()).total satisfies number;
// @ts-expect-error
(await workflow.execute(order, { ...ids, args: ['book', 2] })).total satisfies string;
// @ts-expect-error
(await workflow.getHandle<typeof order>('id').result()).total satisfies string;
await workflow.start(sweep, ids);
await workflow.start('byName', { ...ids, args: [1, 'anything'] });
// @ts-expect-error
await workflow.start(order, ids);
// @ts-expect-error
await workflow.start(order, { ...ids, args: [1] });
// @ts-expect-error
await workflow.execute(sweep, { ...ids, args: [1] });

await handle.signal(ship, 'air');
await handle.signal(stop);
await handle.signal('byName', 1, 2);
// @ts-expect-error
await handle.signal(ship);
// @ts-expect-error
await handle.signal(ship, anyText);
// @ts-expect-error
await handle.signal(stop, 1);

(await handle.query(price, 'EUR')) satisfies number;
(await handle.query<string>('byName')) satisfies string;
(await handle.query<string, [number]>('byName', 1)) satisfies string;
// @ts-expect-error
await handle.query(price, 1);
// @ts-expect-error
(await handle.query(price, 'EUR')) satisfies string;

(await handle.executeUpdate(amend, { args: [1] })) satisfies boolean;
(await handle.executeUpdate(confirm)) satisfies string;
(await handle.executeUpdate<number, [string]>('byName', { args: ['a'] })) satisfies number;
await handle.executeUpdate('byName', { args: [1] });
(await (await handle.startUpdate(amend, { args: [1], waitForStage: 'ACCEPTED' })).result()) satisfies boolean;
// @ts-expect-error
await handle.executeUpdate(amend);
// @ts-expect-error
await handle.executeUpdate(amend, { args: ['1'] });
// @ts-expect-error
await handle.executeUpdate(confirm, { args: [1] });
// @ts-expect-error
await handle.startUpdate(amend, { waitForStage: 'ACCEPTED' });
// @ts-expect-error
await handle.executeUpdate(price, { args: ['EUR'] });

await workflow.signalWithStart(order, { ...ids, args: ['book'], signal: ship, signalArgs: ['sea'] });
await workflow.signalWithStart(sweep, { ...ids, signal: stop });
await workflow.signalWithStart('byName', { ...ids, signal: 'byName', signalArgs: [1] });
// @ts-expect-error
await workflow.signalWithStart(sweep, { ...ids, signal: ship });
// @ts-expect-error
await workflow.signalWithStart(sweep, { ...ids, signal: ship, signalArgs: [anyText] });
// @ts-expect-error
await workflow.signalWithStart(order, { ...ids, args: [1], signal: stop });

const conflict = { ...ids, workflowIdConflictPolicy: 'FAIL' } as const;
const startWorkflowOperation = new WithStartWorkflowOperation(order, { ...conflict, args: ['book'] });
(await workflow.executeUpdateWithStart(amend, { args: [1], startWorkflowOperation })) satisfies boolean;
(await workflow.executeUpdateWithStart(confirm, { startWorkflowOperation })) satisfies string;
// @ts-expect-error
await workflow.executeUpdateWithStart(amend, { startWorkflowOperation });
// @ts-expect-error
await workflow.startUpdateWithStart(amend, { args: ['1'], startWorkflowOperation, waitForStage: 'ACCEPTED' });
// @ts-expect-error
new WithStartWorkflowOperation(order, { ...conflict, args: [1] });

const action = { type: 'startWorkflow', workflowType: order, taskQueue: 'queue' } as const;
await client.schedule.create({ scheduleId: 'id', spec: {}, action: { ...action, args: ['book'] } });
await client.schedule.create(await schedule.describe());
await schedule.update((previous) => previous);
// @ts-expect-error
await client.schedule.create({ scheduleId: 'id', spec: {}, action: { ...action, args: [1] } });
// @ts-expect-error
await client.schedule.create({ scheduleId: 'id', spec: {}, action });

declare const next: Next<WorkflowClientInterceptor, 'start'>;
(await next({ workflowType: 'order', options: { ...ids, args: [] }, headers: {} })) satisfies string;
