/** For the few public types that must accept anything and be usable as anything, as users' code expects of them. */
// biome-ignore lint/suspicious/noExplicitAny: the one place where the SDK says `any`.
export type Untyped = any;
