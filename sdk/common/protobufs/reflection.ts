// Users' messages may come from another copy or version of protobufjs than ours, so nothing here uses `instanceof`.
import type protobuf from 'protobufjs';

function kindOf(value: unknown): unknown {
  return (value as { constructor?: { className?: unknown } } | undefined)?.constructor?.className;
}

export function isRoot(value: unknown): value is protobuf.Root {
  return kindOf(value) === 'Root';
}

/** Holds for what `SomeType.create` and `SomeType.decode` return. */
export function isMessage(value: unknown): value is protobuf.Message {
  return kindOf((value as Partial<protobuf.Message> | undefined)?.$type) === 'Type';
}

/**
 * Makes a root's packages its properties, as in `root.shop.v1.Order.create(…)`. protobufjs does so only for names that
 * begin with a capital. A package named like a member of a root, such as `options`, is still found by `lookupType`.
 */
export function patchProtobufRoot<Root extends object>(root: Root): Root {
  for (const [name, child] of Object.entries((root as protobuf.Namespace).nested ?? {})) {
    const kind = kindOf(child);
    if (kind === 'Namespace') patchProtobufRoot(child);
    if ((kind === 'Namespace' || kind === 'Type') && !(name in root)) Object.assign(root, { [name]: child });
  }
  return root;
}
