// Carries clients' and workers' calls to the simulated nodes. A request or its answer may be late, lost or doubled.
import { status } from '@grpc/grpc-js';
import type { WorkflowClient } from '../../../bench/cluster/spread-client.ts';
import type { CallOptions } from '../../../proto/client.ts';
import { WorkflowService } from '../../../proto/generated/api.ts';
import { ProxyCaller } from '../../../server/common/caller.ts';
import type { AnyMethod } from '../../../server/frontend/dispatcher.ts';
import type { SimulatedNode } from './node.ts';
import type { Weather } from './weather.ts';
import type { Actor } from './world.ts';

const NO_CONNECTION = Object.assign(new Error('The connection failed.'), { code: status.UNAVAILABLE });

export function simulatedClient(actor: Actor, nodes: readonly SimulatedNode[], weather: Weather): WorkflowClient {
  const { world } = actor;

  function send(
    method: AnyMethod,
    request: Uint8Array,
    options: CallOptions,
    settle: (outcome: Error | Uint8Array) => void,
  ) {
    const node = world.pick(nodes.filter((each) => !each.isStopping));
    const answer = (outcome: Error | Uint8Array) => {
      node?.onExit.delete(fail);
      if (!world.chance(weather.loss)) world.schedule(actor, weather.delayMs(), () => settle(outcome));
    };
    const fail = () => answer(NO_CONNECTION);
    if (node === undefined) return fail();
    if (world.chance(weather.loss)) return;
    node.onExit.add(fail);
    world.schedule(node.actor, weather.delayMs(), () => {
      const caller = new ProxyCaller(node.actor.now() + (options.deadlineMs ?? 0));
      const cancelTimer = node.actor.after(options.deadlineMs ?? 0, () => caller.hangUp());
      const end = (outcome: Error | Uint8Array) => {
        cancelTimer();
        world.trace(
          `${node.actor.name} answers ${method.name}: ${outcome instanceof Error ? status[outcome.code] : 'OK'}`,
        );
        if (!node.actor.isDead && !caller.isGone) answer(outcome);
      };
      node.call(method, request, caller).then(end, end);
    });
  }

  const callOf = (method: AnyMethod) => (fields: never, options: CallOptions) =>
    new Promise((resolve, reject) => {
      const request = method.request.encode(fields);
      options.signal?.addEventListener('abort', () => reject(NO_CONNECTION));
      send(method, request, options, (outcome) =>
        outcome instanceof Error ? reject(outcome) : resolve(method.response.decode(outcome)),
      );
      // A copy whose answer nobody reads. That of a poll would be a vanishing worker, which has a rate of its own.
      if (world.chance(weather.doubling) && !method.name.startsWith('Poll')) {
        actor.after(world.between(0, world.pick([5, 100, 3000])), () => send(method, request, options, () => {}));
      }
    });
  return Object.fromEntries(
    Object.values<AnyMethod>(WorkflowService.methods).map((method) => [method.name, callOf(method)]),
  ) as never;
}
