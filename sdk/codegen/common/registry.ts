import { createMutableRegistry, type DescFile, type MutableRegistry } from '@bufbuild/protobuf';

/** The types of a file and of all that it imports. Called by generated code. */
export function registryOf(file: DescFile): MutableRegistry {
  const files = new Set([file]);
  // A set's iterator also visits what is added meanwhile.
  for (const { dependencies } of files) for (const dependency of dependencies) files.add(dependency);
  return createMutableRegistry(...files);
}
