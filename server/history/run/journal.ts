/**
 * Every change to a workflow goes through here, so that a request which turns out to be bad can be undone at a cost
 * that does not depend on how much the workflow holds.
 */
export class Journal {
  readonly #undos: (() => void)[] = [];

  savepoint(): number {
    return this.#undos.length;
  }

  rollBack(savepoint: number): void {
    while (this.#undos.length > savepoint) this.#undos.pop()?.();
  }

  /** Makes the changes so far final. */
  clear(): void {
    this.#undos.length = 0;
  }

  onUndo(undo: () => void): void {
    this.#undos.push(undo);
  }

  assign<Target, Field extends keyof Target>(target: Target, field: Field, value: Target[Field]): void {
    const previous = target[field];
    target[field] = value;
    this.onUndo(() => {
      target[field] = previous;
    });
  }

  append<T>(list: T[], element: T): void {
    list.push(element);
    this.onUndo(() => list.pop());
  }

  /** Sets an entry of a map, or deletes it if the value is undefined. */
  put<Key, Value>(map: Map<Key, Value>, key: Key, value: Value | undefined): void {
    const write = (entry: Value | undefined): unknown => (entry === undefined ? map.delete(key) : map.set(key, entry));
    const previous = map.get(key);
    write(value);
    this.onUndo(() => write(previous));
  }
}
