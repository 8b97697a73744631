// Runs in the workflow sandbox. A failed assertion would otherwise fail only its task, and leave the test waiting.
import { ApplicationFailure } from '../common/failures.ts';

type Intercept = <Input, Output>(input: Input, next: (input: Input) => Promise<Output>) => Promise<Output>;

const failOnAssertion: Intercept = async (input, next) => {
  try {
    return await next(input);
  } catch (error) {
    // By name, which node:assert and chai share.
    const { name, message, stack } = (error ?? {}) as Partial<Error>;
    if (name !== 'AssertionError') throw error;
    throw Object.assign(ApplicationFailure.nonRetryable(message, name), { stack });
  }
};

export function interceptors(): { inbound: Record<'execute' | 'handleSignal' | 'handleUpdate', Intercept>[] } {
  return { inbound: [{ execute: failOnAssertion, handleSignal: failOnAssertion, handleUpdate: failOnAssertion }] };
}
