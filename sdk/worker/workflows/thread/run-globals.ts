type Descriptors = Map<string | symbol, PropertyDescriptor>;

/** What one run has added to the global object, or replaced in it. */
export type RunGlobals = Descriptors | undefined;

/** Runs share a global object, so what each does to it is put away whenever it stops running. */
export class GlobalObject {
  readonly #global: Record<string | symbol, unknown>;
  readonly #original: Descriptors;

  constructor(global: object) {
    this.#global = global as Record<string | symbol, unknown>;
    this.#original = new Map(Reflect.ownKeys(global).map((key) => [key, this.#descriptorOf(key)]));
  }

  restore(globals: RunGlobals): void {
    for (const [key, descriptor] of globals ?? []) Object.defineProperty(this.#global, key, descriptor);
  }

  putAway(): RunGlobals {
    let changed: RunGlobals;
    for (const key of Reflect.ownKeys(this.#global)) {
      const original = this.#original.get(key);
      if (original !== undefined && Object.is(this.#global[key], original.value)) continue;
      changed ??= new Map();
      changed.set(key, this.#descriptorOf(key));
      if (original !== undefined) Object.defineProperty(this.#global, key, original);
      else if (!Reflect.deleteProperty(this.#global, key)) {
        this.#original.set(key, this.#descriptorOf(key));
        throw new TypeError(
          `The global ${String(key)} cannot be removed, so other runs would see it. Make it configurable.`,
        );
      }
    }
    return changed;
  }

  #descriptorOf(key: string | symbol): PropertyDescriptor {
    return Object.getOwnPropertyDescriptor(this.#global, key) as PropertyDescriptor;
  }
}
