// Conditions on what the server knows of every run, for callers that have no filter text.
import { NANOS_PER_MS, type Scalar } from '../common/attribute-values.ts';
import type { Attribute, Condition, Inequality } from '../common/filter/conditions.ts';
import { SYSTEM_ATTRIBUTES } from '../common/search-attributes.ts';

type SystemName = keyof typeof SYSTEM_ATTRIBUTES;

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
