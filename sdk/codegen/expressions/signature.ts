import { expectBoolean, expectFloat, expectInteger } from './numbers.ts';
import { expectText } from './text.ts';
import type { Value } from './values.ts';

export interface Parameter {
  /** The name that Bloblang gives it, for calls with named arguments. */
  readonly name: string;
  /** A query is evaluated by the method itself: later, or once for each element. */
  readonly kind: 'string' | 'integer' | 'float' | 'boolean' | 'any' | 'query';
  readonly optional?: boolean;
  /** Takes any number of arguments. */
  readonly repeated?: boolean;
  /** Lets the parser refuse a literal that could never work. */
  readonly check?: (text: string) => unknown;
}

export interface Signature {
  readonly parameters?: readonly Parameter[];
}

export interface Method extends Signature {
  /** Its first argument, if given, replaces a failure of the target or of the method. */
  readonly hasDefault?: boolean;
  /** Each argument already has the kind of its parameter. */
  apply(target: Value, ...args: (Value | undefined)[]): Value;
}

export type Methods = Readonly<Record<string, Method>>;

export function parameterAt({ parameters = [] }: Signature, index: number): Parameter | undefined {
  return parameters[0]?.repeated ? parameters[0] : parameters[index];
}

export function toArgument(parameter: Parameter, value: Value): Value {
  switch (parameter.kind) {
    case 'string':
      return expectText(value);
    case 'integer':
      return expectInteger(value);
    case 'float':
      return expectFloat(value);
    case 'boolean':
      return expectBoolean(value);
    default:
      return value;
  }
}
