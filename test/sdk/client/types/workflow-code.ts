// Compiled, never run. Each @ts-expect-error is a mistake in workflow code that must not compile.
import type { InjectedSinks } from 'perdure/worker';
import * as wf from 'perdure/workflow';

declare function order(item: string, count?: number): Promise<{ total: number }>;
declare function sweep(): Promise<void>;
declare const activities: { charge(cents: number): Promise<string>; plain(): number };

const options = { startToCloseTimeout: '1 minute' } as const;
const ship = wf.defineSignal<['air' | 'sea']>('ship');
const move = wf.defineSignal<[number, number]>('move');
const stop = wf.defineSignal('stop');
const price = wf.defineQuery<number, [string]>('price');
const amend = wf.defineUpdate<boolean, [number]>('amend');

// Children and continue-as-new.
(await wf.executeChild(order, { args: ['book', 2] })).total satisfies number;
await wf.executeChild(sweep);
await wf.executeChild('byName', { args: [1, 'any'] });
// @ts-expect-error
await wf.executeChild(order);
// @ts-expect-error
await wf.executeChild(order, { args: [1] });
// @ts-expect-error
await wf.startChild(order, {});
// @ts-expect-error
await wf.startChild(sweep, { args: ['extra'] });
const child = await wf.startChild(order, { args: ['book'] });
// @ts-expect-error
(await child.result()).total satisfies string;
await wf.continueAsNew<typeof order>('book');
// @ts-expect-error
await wf.continueAsNew<typeof order>(1);
// @ts-expect-error
await wf.makeContinueAsNewFunc<typeof order>({ taskQueue: 'queue' })();

// Signals to other workflows.
const other = wf.getExternalWorkflowHandle('id');
await child.signal(ship, 'air');
await other.signal(ship, 'air');
await other.signal('byName', 1, 'any');
// @ts-expect-error
await child.signal(ship, 'road');
// @ts-expect-error
await other.signal(ship, 'road');
// @ts-expect-error
await other.signal(ship);
// @ts-expect-error
await other.signal(stop, 'extra');

// Activities.
const remote = wf.proxyActivities<typeof activities>(options);
const local = wf.proxyLocalActivities<typeof activities>(options);
(await remote.charge(1)) satisfies string;
(await remote.charge.executeWithOptions({ taskQueue: 'queue' }, [1])) satisfies string;
// @ts-expect-error
await remote.charge('1');
// @ts-expect-error
await local.charge();
// @ts-expect-error
await remote.refund(1);
// @ts-expect-error
remote.plain();
// @ts-expect-error
await remote.charge.executeWithOptions({}, ['1']);
// @ts-expect-error
await local.charge.executeWithOptions({ taskQueue: 'queue' }, [1]);

const charge = wf.defineActivity<string, [cents: number]>('charge', options);
(await charge.withOptions({ retry: { maximumAttempts: 1 } })(1)) satisfies string;
charge.implement(async (cents) => cents.toFixed());
// @ts-expect-error
await charge('1');
// @ts-expect-error
await charge.withOptions({})();
// @ts-expect-error
charge.implement(async (cents: string) => cents);
// @ts-expect-error
charge.implement(async (cents) => cents);

// Handlers and validators.
wf.setHandler(ship, (way) => void (way satisfies 'air' | 'sea'));
wf.setHandler(price, (item) => item.length);
wf.setHandler(amend, async (count) => count > 0, { validator: (count) => void count.toFixed() });
// @ts-expect-error
wf.setHandler(ship, (_way: number) => {});
// @ts-expect-error
wf.setHandler(stop, (_extra: string) => {});
// @ts-expect-error
wf.setHandler(price, (item) => item);
// @ts-expect-error
wf.setHandler(price, async () => 1);
// @ts-expect-error
wf.setHandler(amend, (_count: string) => true);
// @ts-expect-error
wf.setHandler(amend, () => 'yes');
// @ts-expect-error
wf.setHandler(amend, () => true, { validator: (_count: string) => {} });
// @ts-expect-error
wf.setHandler(ship, () => {}, { validator: () => {} });

// Channels and select.
const ways = wf.signalChannel(ship);
(await ways.receive()) satisfies 'air' | 'sea';
(await wf.signalChannel(stop).receive()) satisfies undefined;
// @ts-expect-error
(await ways.receive()) satisfies number;
// @ts-expect-error
wf.signalChannel(move);
// @ts-expect-error
wf.signalChannel(price);
const winner = await wf.select({ ways, receipt: charge(1), deadline: wf.sleep(1) });
if (winner.key === 'ways') winner.value satisfies 'air' | 'sea';
// @ts-expect-error
if (winner.key === 'receipt') winner.value satisfies number;
// @ts-expect-error
if (winner.key === 'unknown') throw new Error();
// @ts-expect-error
await wf.select({ ways, plain: 1 });

// Sinks.
interface Metrics extends wf.Sinks {
  metrics: { count(step: number): void };
}
wf.proxySinks<Metrics>().metrics.count(1);
// @ts-expect-error
wf.proxySinks<Metrics>().metrics.count('1');
({ metrics: { count: { fn: (_info, step) => void step.toFixed() } } }) satisfies InjectedSinks<Metrics>;
