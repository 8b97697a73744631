// The types of the cross-namespace activities that have no method of their own. Go's workers must know them too.
import type { DescMethod } from '@bufbuild/protobuf';
import { goCase } from '../words.ts';

export function xnsGetName(workflow: DescMethod, acronyms: readonly string[]): string {
  return `${workflow.parent.typeName}.${goCase(`Get${workflow.name}`, acronyms)}`;
}

export function xnsStartName(workflow: DescMethod, handler: DescMethod, acronyms: readonly string[]): string {
  return `${workflow.parent.typeName}.${goCase(`${workflow.name}With${handler.name}`, acronyms)}`;
}
