import { type DescMessage, type DescMethod, hasOption } from '@bufbuild/protobuf';
import {
  activity,
  query,
  signal,
  update,
  workflow,
} from '../../../../proto/generated/options/temporal/v1/temporal_pb.ts';
import type { MethodSpec } from '../../common/spec.ts';
import type { Kind } from '../model.ts';
import { fullName, type Problems } from '../problems.ts';

const EXTENSIONS = { workflow, activity, query, signal, update };
const KINDS = Object.keys(EXTENSIONS) as Kind[];

export function kindsOf(method: DescMethod): Kind[] {
  return KINDS.filter((kind) => hasOption(method, EXTENSIONS[kind]));
}

export function checkKinds(method: DescMethod, problems: Problems): void {
  const kinds = kindsOf(method);
  if (kinds.length === 0) return;
  const isActivity = kinds.includes('activity');
  const isLegalPair = kinds.length === 2 && isActivity && !kinds.includes('query');
  if (kinds.length > 1 && !isLegalPair) {
    problems.error(
      method,
      `It has the options ${kinds.join(' and ')}. Keep one; only activity may join workflow, signal or update.`,
    );
  }
  if (method.methodKind !== 'unary') {
    problems.error(method, `It streams, which no ${kinds[0]} can. Remove "stream", or the option.`);
  }
  if (kinds.includes('signal') && !isActivity && unlessEmpty(method.output) !== undefined) {
    problems.error(
      method,
      `It returns ${method.output.typeName}, but a signal has no answer. Return google.protobuf.Empty, or make it an update.`,
    );
  }
}

export function methodSpec(method: DescMethod, givenName: string): MethodSpec {
  return { name: givenName || fullName(method), input: unlessEmpty(method.input), output: unlessEmpty(method.output) };
}

function unlessEmpty(message: DescMessage): DescMessage | undefined {
  return message.typeName === 'google.protobuf.Empty' ? undefined : message;
}
