import type { DescFile, DescMethod, DescService } from '@bufbuild/protobuf';
import { printable } from '../common/printable.ts';

export type Source = DescFile | DescService | DescMethod;

/** The numbers of `FileDescriptorProto.service` and `ServiceDescriptorProto.method`, by which source is located. */
const SERVICE_FIELD = 6;
const METHOD_FIELD = 2;

/** Everything that is wrong with a request, so that one run tells of it all. */
export class Problems {
  readonly errors = new Set<string>();
  readonly warnings = new Set<string>();

  error(source: Source, text: string): void {
    this.errors.add(printable(`${locate(source)}: ${text}`));
  }

  warn(source: Source, text: string): void {
    this.warnings.add(printable(`${locate(source)}: ${text}`));
  }

  report(): string {
    const count = this.errors.size === 1 ? 'a mistake' : `${this.errors.size} mistakes`;
    return [`Nothing was generated, because of ${count}:`, ...this.errors].join('\n');
  }
}

export function fullName(method: DescMethod): string {
  return `${method.parent.typeName}.${method.name}`;
}

function locate(source: Source): string {
  if (source.kind === 'file') return source.proto.name;
  const service = source.kind === 'rpc' ? source.parent : source;
  const path = [SERVICE_FIELD, service.file.services.indexOf(service)];
  if (source.kind === 'rpc') path.push(METHOD_FIELD, service.methods.indexOf(source));
  const { name, sourceCodeInfo } = service.file.proto;
  const [line] = sourceCodeInfo?.location.find((location) => location.path.join() === path.join())?.span ?? [];
  const place = line === undefined ? name : `${name}:${line + 1}`;
  return `${place}: ${source.kind === 'rpc' ? fullName(source) : service.typeName}`;
}
