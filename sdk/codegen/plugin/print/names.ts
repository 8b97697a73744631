// The names that generated files export, and the modules that they import.
import type { Printable } from '@bufbuild/protoplugin';
import { upperFirst } from '../../common/members.ts';
import type { MethodModel, ServiceModel } from '../model.ts';
import { commentOf } from './comments.ts';
import type { Declaration, Output } from './output.ts';

export const RUNTIME = {
  shared: 'perdure/codegen',
  client: 'perdure/codegen/client',
  workflow: 'perdure/codegen/workflow',
  testing: 'perdure/codegen/testing',
} as const;

export function tableName({ title }: ServiceModel): string {
  return `${title}Table`;
}

/** The table, imported into another part. */
export function tableOf(out: Output, service: ServiceModel): Printable {
  return out.value(tableName(service), out.sibling(''));
}

export function clientName({ title }: ServiceModel): string {
  return `${title}Client`;
}

export function activitiesName({ title }: ServiceModel): string {
  return `${title}Activities`;
}

/** Such as `OrdersFulfilRun`. Two services of a file may have an rpc of the same name. */
export function typeName({ title }: ServiceModel, { key }: MethodModel, suffix: string): string {
  return `${title}${upperFirst(key)}${suffix}`;
}

/** The member that has the method's own name, and its comment. */
export function own({ key, desc }: MethodModel): Declaration {
  return { name: key, origin: desc, doc: commentOf(desc) };
}

export function derived(name: string, { desc }: MethodModel, doc: string): Declaration {
  return { name, origin: desc, doc };
}
