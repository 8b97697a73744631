import type { UntypedActivities } from '../../common/index.ts';
import type { Service } from './service.ts';

/** Those of the service's activities that `implementation` has, by their names on the wire. Called by generated code. */
export function implementActivities(service: Service, implementation: object): UntypedActivities {
  const entries = service.activities.flatMap(({ key, name, input, output }) => {
    const code: unknown = Reflect.get(implementation, key);
    if (typeof code !== 'function') return [];
    const activity = async (argument: unknown): Promise<unknown> =>
      output.encode(await code.call(implementation, input.decode(argument)));
    return [[name, activity]];
  });
  return Object.fromEntries(entries);
}
