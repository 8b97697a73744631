import { describeValue } from './describe-value.ts';
import { ValueError } from './errors.ts';

export interface EnumMapping<Name extends string, Wire extends number> {
  toWire(name: Name | undefined | null): Wire | undefined;
  /** The unspecified value, and any that a newer server adds, become undefined. */
  fromWire(value: number | undefined): Name | undefined;
}

/** Pairs the names that users write with the numbers on the wire. */
export function enumMapping<Name extends string, Wire extends number>(
  optionName: string,
  values: Readonly<Record<Name, Wire>>,
): EnumMapping<Name, Wire> {
  const names = Object.keys(values) as Name[];
  return {
    toWire(name: Name | undefined | null): Wire | undefined {
      if (name === undefined || name === null) return undefined;
      if (Object.hasOwn(values, name)) return values[name];
      throw new ValueError(`${optionName} is ${describeValue(name)}. Use one of ${names.join(', ')}.`);
    },
    fromWire: (value) => names.find((name) => values[name] === value),
  };
}
