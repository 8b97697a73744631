// How the members of generated interfaces are named. The plugin declares them by these rules, and the runtime makes them.

export function upperFirst(name: string): string {
  return name.charAt(0).toUpperCase() + name.slice(1);
}

export const memberNames = {
  start: (key: string): string => `start${upperFirst(key)}`,
  get: (key: string): string => `get${upperFirst(key)}`,
  validate: (key: string): string => `validate${upperFirst(key)}`,
  withStart: (workflowKey: string, handlerKey: string): string => `${workflowKey}With${upperFirst(handlerKey)}`,
} as const;

/** An object on its way to one of the generated interfaces, which only generated code can name. */
export type Members = Record<string, unknown>;

export function byKey<Item extends { readonly key: string }>(
  items: readonly Item[],
  member: (item: Item) => unknown,
): Members {
  return Object.fromEntries(items.map((item) => [item.key, member(item)]));
}
