// Prints events in protobuf's own JSON, which Temporal's tools write and every SDK's replayer reads.
import { readFileSync } from 'node:fs';
import { createFileRegistry, type DescMessage, fromBinary, toJsonString } from '@bufbuild/protobuf';
import { FileDescriptorSetSchema } from '@bufbuild/protobuf/wkt';
import { HistoryEvent } from '../../../proto/generated/api.ts';
import { packagePath } from '../../../proto/package-files.ts';

const descriptors = fromBinary(FileDescriptorSetSchema, readFileSync(packagePath('proto/generated/descriptors.binpb')));
const registry = createFileRegistry(descriptors);
const EVENT = registry.getMessage(HistoryEvent.typeName) as DescMessage;

export function exportEvent(event: HistoryEvent): string {
  return toJsonString(EVENT, fromBinary(EVENT, HistoryEvent.encode(event)), { registry });
}
