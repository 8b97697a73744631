import type { Payload } from './payload.ts';

/** Values that travel beside a call's arguments, such as a trace's context. Codecs do not apply to them. */
export type Headers = Record<string, Payload>;

/** The rest of the chain, as a method of an interceptor receives it: the same method, less its last parameter. */
export type Next<Interceptor, Method extends keyof Interceptor> = (
  input: InputOf<Interceptor[Method]>,
) => ResultOf<Interceptor[Method]>;

// Kept inside a function type, which the compiler looks into late, so that a method can name its own `Next`.
type InputOf<Method> = Method extends (input: infer Input, next: never) => unknown ? Input : never;
type ResultOf<Method> = Method extends (...args: never[]) => infer Result ? Result : never;

type Step = (input: unknown) => unknown;

/** Wraps `last` in each interceptor that has the method. The first in the list is the outermost. */
export function composeInterceptors<Interceptor, Method extends keyof Interceptor>(
  interceptors: readonly Interceptor[],
  method: Method,
  last: Next<Interceptor, Method>,
): Next<Interceptor, Method> {
  const chain = interceptors.reduceRight((next: Step, interceptor): Step => {
    const intercept = interceptor?.[method] as ((input: unknown, next: Step) => unknown) | undefined;
    return intercept ? (input) => intercept.call(interceptor, input, next) : next;
  }, last as Step);
  return chain as Next<Interceptor, Method>;
}
