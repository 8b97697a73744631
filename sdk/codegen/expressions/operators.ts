import { cannotMatchGo, ExpressionError, needsNewerRuntime } from './errors.ts';
import { expectBoolean, expectFloat, expectInteger } from './numbers.ts';
import { compareText, expectText, expectTextOrTime, isText, isTextOrTime } from './text.ts';
import type { Operator } from './tree.ts';
import { isArray, isNumber, isObject, type Value } from './values.ts';

/** The operators that always need both sides. */
export function applyOperator(operator: Exclude<Operator, '|' | '&&' | '||'>, left: Value, right: Value): Value {
  switch (operator) {
    case '==':
      return equals(left, right);
    case '!=':
      return !equals(left, right);
    case '<':
      return compare(left, right) < 0;
    case '<=':
      return compare(left, right) <= 0;
    case '>':
      return compare(left, right) > 0;
    case '>=':
      return compare(left, right) >= 0;
    case '+':
      return isText(left) ? expectText(left) + expectTextOrTime(right) : calculate(operator, left, right);
    case '-':
    case '*':
      return calculate(operator, left, right);
    case '/':
      return finite(expectFloat(left) / nonZero(expectFloat(right)));
    case '%':
      return expectInteger(left) % nonZero(expectInteger(right));
    default:
      throw needsNewerRuntime(`the operator ${operator}`);
  }
}

/** The left side decides how the right is read: `true == 1` holds, `1 == true` does not. */
export function equals(left: Value, right: Value): boolean {
  if (isTextOrTime(left)) return isTextOrTime(right) && expectTextOrTime(left) === expectTextOrTime(right);
  if (isNumber(left)) return isNumber(right) && Number(left) === Number(right);
  if (typeof left === 'boolean') return left === (isNumber(right) ? expectBoolean(right) : right);
  if (isArray(left)) {
    if (!isArray(right) || left.length !== right.length) return false;
    return left.every((element, index) => equals(element, right[index] ?? null));
  }
  if (isObject(left)) {
    if (!isObject(right) || left.size !== right.size) return false;
    return [...left].every(([key, member]) => equals(member, right.get(key) ?? null));
  }
  return left === null && right === null;
}

/** Integers are compared as floats, as in Go. */
export function compare(left: Value, right: Value): number {
  if (isTextOrTime(left)) return compareText(expectTextOrTime(left), expectTextOrTime(right));
  return expectFloat(left) - expectFloat(right);
}

function calculate(operator: '+' | '-' | '*', left: Value, right: Value): Value {
  if (typeof left === 'bigint' && typeof right === 'bigint') {
    const exact = { '+': left + right, '-': left - right, '*': left * right };
    return BigInt.asIntN(64, exact[operator]);
  }
  const [a, b] = [expectFloat(left), expectFloat(right)];
  const rounded = { '+': a + b, '-': a - b, '*': a * b };
  return finite(rounded[operator]);
}

function nonZero<Divisor extends number | bigint>(divisor: Divisor): Divisor {
  if (Number(divisor) === 0) throw new ExpressionError('Cannot divide by zero.');
  return divisor;
}

function finite(result: number): number {
  if (!Number.isFinite(result)) throw cannotMatchGo('arithmetic that overflows a float', 'Use smaller numbers.');
  return result;
}
