import { readFileSync } from 'node:fs';
import { ReflectionService } from '@grpc/reflection';
import protobuf from 'protobufjs';
import { packagePath } from '../../../proto/package-files.ts';
import { type Route, routesOf } from './library-services.ts';

const PATHS = ['v1', 'v1alpha'].map((version) => `/grpc.reflection.${version}.ServerReflection/ServerReflectionInfo`);

/** Indexing the descriptors would take a third of the time to start, so it waits for the first client that asks. */
export function reflectionRoutes(serviceNames: readonly string[]): Map<string, Route> {
  let built: Map<string, Route> | undefined;
  const lazyRoute =
    (path: string): Route =>
    (call) => {
      built ??= buildRoutes(serviceNames);
      built.get(path)?.(call);
    };
  return new Map(PATHS.map((path) => [path, lazyRoute(path)]));
}

function buildRoutes(serviceNames: readonly string[]): Map<string, Route> {
  const all = { format: 'Protocol Buffer 3 DescriptorProto', type: {}, fileDescriptorProtos: readDescriptors() };
  return routesOf(new ReflectionService({ all } as never, { services: [...serviceNames] }));
}

/** The files of the descriptor set, as the compiler wrote them. Reflection clients reject rebuilt ones. */
function readDescriptors(): Uint8Array[] {
  const reader = protobuf.Reader.create(readFileSync(packagePath('proto/generated/descriptors.binpb')));
  const files: Uint8Array[] = [];
  while (reader.pos < reader.len) {
    reader.uint32();
    files.push(reader.bytes());
  }
  return files;
}
