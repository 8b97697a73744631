// Conditions on what the server knows of every run, for callers that have no filter text.

import { WorkflowExecutionStatus } from '../../proto/generated/api.ts';
import { NANOS_PER_MS, type Scalar, sortableBytes } from '../common/attribute-values.ts';
import { type Attribute, allOf, type Condition, type Inequality, negate } from '../common/filter/conditions.ts';
import { passes } from '../common/filter/match.ts';
import { OPEN_STATUSES } from '../common/run-status.ts';
import { SYSTEM_ATTRIBUTES } from '../common/search-attributes.ts';

type SystemName = keyof typeof SYSTEM_ATTRIBUTES;

export const IS_OPEN: Condition = {
  kind: 'oneOf',
  attribute: systemAttribute('ExecutionStatus'),
  values: OPEN_STATUSES.map(BigInt),
  negated: false,
};
const ALWAYS: Condition = allOf();
const NEVER: Condition = negate(ALWAYS);

/** The terms of an open run, for the attributes that a close changes. One that closes by itself was not paused. */
const WHILE_OPEN: ReadonlyMap<string, readonly Buffer[]> = new Map<SystemName, Buffer[]>([
  ['ExecutionStatus', [sortableBytes(BigInt(WorkflowExecutionStatus.Running))]],
  ['CloseTime', []],
  ['ExecutionDuration', []],
  ['HistoryLength', []],
  ['HistorySizeBytes', []],
  ['StateTransitionCount', []],
]);

export function systemAttribute(name: SystemName): Attribute {
  return { name, type: SYSTEM_ATTRIBUTES[name] };
}

export function equals(name: SystemName, value: Scalar): Condition {
  return { kind: 'oneOf', attribute: systemAttribute(name), values: [value], negated: false };
}

export function timeBound(name: SystemName, operator: Inequality, ms: number, nanos = 0): Condition {
  const value = BigInt(Math.floor(ms)) * NANOS_PER_MS + BigInt(nanos);
  return { kind: 'compare', attribute: systemAttribute(name), operator, value };
}

/** Holds for a closed run if the given condition held just before it closed. */
export function asWhileOpen(condition: Condition): Condition {
  if ('parts' in condition) return { ...condition, parts: condition.parts.map(asWhileOpen) };
  const terms = WHILE_OPEN.get(condition.attribute.name);
  if (terms === undefined) return condition;
  return passes(condition)(terms) ? ALWAYS : NEVER;
}
