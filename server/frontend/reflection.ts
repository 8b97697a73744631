import { readFileSync } from 'node:fs';
import type * as grpc from '@grpc/grpc-js';
import { ReflectionService } from '@grpc/reflection';
import protobuf from 'protobufjs';
import { packagePath } from '../../proto/package-files.ts';

const PATHS = ['v1', 'v1alpha'].map((version) => `/grpc.reflection.${version}.ServerReflection/ServerReflectionInfo`);

interface ReflectionMethod {
  readonly definition: grpc.MethodDefinition<unknown, unknown>;
  readonly handler: grpc.handleBidiStreamingCall<unknown, unknown>;
}

/** Indexing the descriptors would take a third of the time to start, so it waits for the first client that asks. */
export function addReflection(server: grpc.Server, serviceNames: readonly string[]): void {
  let methods: Map<string, ReflectionMethod> | undefined;
  for (const path of PATHS) {
    const method = (): ReflectionMethod => {
      methods ??= buildMethods(serviceNames);
      return methods.get(path) as ReflectionMethod;
    };
    server.register<unknown, unknown>(
      path,
      (call: grpc.ServerDuplexStream<unknown, unknown>) => method().handler(call),
      (response) => method().definition.responseSerialize(response),
      (bytes) => method().definition.requestDeserialize(bytes),
      'bidi',
    );
  }
}

function buildMethods(serviceNames: readonly string[]): Map<string, ReflectionMethod> {
  const methods = new Map<string, ReflectionMethod>();
  const all = { format: 'Protocol Buffer 3 DescriptorProto', type: {}, fileDescriptorProtos: readDescriptors() };
  new ReflectionService({ all } as never, { services: [...serviceNames] }).addToServer({
    addService(service: grpc.ServiceDefinition, implementation: grpc.UntypedServiceImplementation): void {
      for (const [name, definition] of Object.entries(service)) {
        methods.set(definition.path, { definition, handler: implementation[name] as ReflectionMethod['handler'] });
      }
    },
  });
  return methods;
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
