// The typed client of the target, called by the names of its members, since it may be a test's fake.
import { ApplicationFailure } from '../../../common/index.ts';
import type { ServiceClient } from '../../client/types.ts';
import { memberNames } from '../../common/members.ts';
import type { Service } from '../../common/service.ts';
import { REFUSALS } from '../failures.ts';

export class Remote {
  constructor(
    readonly service: Service,
    readonly typed: Partial<ServiceClient>,
  ) {}

  async call<Result>(member: string, ...args: unknown[]): Promise<Result> {
    const code: unknown = Reflect.get(this.typed, member);
    if (typeof code === 'function') return code.apply(this.typed, args);
    throw ApplicationFailure.nonRetryable(
      `The client given for ${this.service.name} has no ${member}. Add it to the fake, or give the generated client.`,
      REFUSALS.unimplemented,
    );
  }

  /** Whether it is a fake that has `fulfil` but not `startFulfil`, which spares a test the making of a handle. */
  onlyWaits(member: string): boolean {
    return member in this.typed && !(memberNames.start(member) in this.typed);
  }

  /** Aborts the calls that `work` has under way when the signal does. */
  until<Result>(signal: AbortSignal, work: () => Promise<Result>): Promise<Result> {
    return this.typed.client?.withAbortSignal(signal, work) ?? work();
  }
}
