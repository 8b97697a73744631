type AnyClass = { readonly prototype: object };

/**
 * Makes `instanceof` hold across copies of a class: the sandbox's, the host's, another installed version's.
 * An error class also gets `name` as its name, which survives minifying.
 */
export function brand(target: AnyClass, name: string): void {
  // Temporal's SDK marks its errors with the same symbol. In a half-migrated code base, a non-retryable failure made
  // by one SDK must not be retried by the other.
  const mark = Symbol.for(`__temporal_is${name}`);
  Object.defineProperty(target.prototype, mark, { value: true });
  if (target.prototype instanceof Error) {
    Object.defineProperty(target.prototype, 'name', { value: name, writable: true, configurable: true });
  }
  Object.defineProperty(target, Symbol.hasInstance, {
    value(this: AnyClass, value: unknown): boolean {
      if (typeof value !== 'object' || value === null) return false;
      // Users' subclasses inherit this method, but have no mark of their own.
      return this === target ? mark in value : Object.prototype.isPrototypeOf.call(this.prototype, value);
    },
  });
}
