import { cannotMatchGo, needsNewerRuntime, recover } from './errors.ts';
import { FUNCTIONS, type Surroundings } from './functions.ts';
import { type Context, ERROR_MESSAGE, HIGHER_ORDER_METHODS, orElse } from './methods/higher-order.ts';
import { METHODS } from './methods/index.ts';
import { expectBoolean } from './numbers.ts';
import { applyOperator, equals } from './operators.ts';
import { parameterAt, type Signature, toArgument } from './signature.ts';
import { expectText } from './text.ts';
import type { FunctionCall, MatchCase, MethodCall, Operation, Query } from './tree.ts';
import { EMPTY_LITERAL, lookUp, NOTHING, type Value, wrongKind } from './values.ts';

export interface Scope {
  /** What `this` means here. */
  readonly context: Context;
  readonly parameters?: ReadonlyMap<string, Context>;
  readonly surroundings: Surroundings;
}

export function evaluate(query: Query, scope: Scope): Value {
  if (typeof query === 'number') return Number.isInteger(query) ? BigInt(query) : query;
  if (query === null || typeof query !== 'object') return query;
  if ('path' in query) return read(query.of === undefined ? scope.context : evaluate(query.of, scope), query.path);
  if ('method' in query) return callMethod(query, scope);
  if ('function' in query) return callFunction(query, scope);
  if ('parameter' in query) return read(scope.parameters?.get(query.parameter) ?? null, []);
  if ('float' in query) return query.float;
  if ('int' in query) return BigInt(query.int);
  if ('array' in query) return buildArray(query.array, scope);
  if ('object' in query) return buildObject(query.object, scope);
  if ('operator' in query) return operate(query, scope);
  if ('not' in query) return negate(evaluate(query.not, scope));
  if ('match' in query) return match(evaluate(query.match, scope), query.cases, scope);
  if ('if' in query) {
    const branch = evaluate(query.if, scope) === true ? query.use : query.else;
    return branch === undefined ? NOTHING : evaluate(branch, scope);
  }
  throw needsNewerRuntime(`the expression ${JSON.stringify(query)}`);
}

function read(start: Context, path: readonly string[]): Value {
  if (start !== ERROR_MESSAGE) return lookUp(start, path) ?? null;
  // A message is a string, and has no fields.
  if (path.length > 0) return null;
  throw cannotMatchGo('the message of a caught error', 'Give catch() a fallback that does not use it.');
}

function buildArray(items: readonly Query[], scope: Scope): Value {
  if (items.length === 0) return EMPTY_LITERAL;
  return items.map((item) => evaluate(item, scope)).filter((item) => item !== NOTHING);
}

function buildObject(members: readonly (readonly [Query, Query])[], scope: Scope): Value {
  const fields = new Map<string, Value>();
  for (const [keyQuery, valueQuery] of members) {
    const key = expectText(evaluate(keyQuery, scope));
    const value = evaluate(valueQuery, scope);
    if (value !== NOTHING) fields.set(key, value);
  }
  return fields;
}

function operate(operation: Operation, scope: Scope): Value {
  const left = (): Value => evaluate(operation.left, scope);
  const right = (): Value => evaluate(operation.right, scope);
  if (operation.operator === '|') return orElse(left, right);
  if (operation.operator === '&&') return expectBoolean(left()) && expectBoolean(right());
  if (operation.operator === '||') return expectBoolean(left()) || expectBoolean(right());
  return applyOperator(operation.operator, left(), right());
}

function negate(value: Value): boolean {
  if (typeof value !== 'boolean') throw wrongKind('a boolean', value);
  return !value;
}

function match(subject: Value, cases: readonly MatchCase[], outer: Scope): Value {
  const scope: Scope = { ...outer, context: subject };
  const chosen = cases.find((one) => {
    if (one.equals !== undefined) return equals(subject, evaluate(one.equals, scope));
    return one.if === undefined || evaluate(one.if, scope) === true;
  });
  return chosen ? evaluate(chosen.use, scope) : NOTHING;
}

function callFunction(call: FunctionCall, scope: Scope): Value {
  const builtIn = FUNCTIONS.get(call.function);
  if (!builtIn) throw needsNewerRuntime(`the function ${call.function}()`);
  return builtIn.apply(scope.surroundings, ...evaluateArguments(call.function, builtIn, call.args ?? [], scope));
}

function callMethod(call: MethodCall, scope: Scope): Value {
  const target = (): Value => evaluate(call.of, scope);
  const higherOrder = HIGHER_ORDER_METHODS.get(call.method);
  if (higherOrder) {
    return higherOrder.apply(target, (context) => evaluate(call.args?.[0] ?? null, enter(scope, call.lambda, context)));
  }
  const method = METHODS.get(call.method);
  if (!method) throw needsNewerRuntime(`the method ${call.method}()`);
  const args = evaluateArguments(call.method, method, call.args ?? [], scope);
  const apply = (): Value => method.apply(target(), ...args);
  const [fallback] = args;
  return method.hasDefault && fallback !== undefined ? recover(apply, () => fallback) : apply();
}

/** A lambda names the new value and leaves `this` alone. */
function enter(scope: Scope, lambda: string | undefined, context: Context | undefined): Scope {
  if (context === undefined) return scope;
  if (lambda === undefined) return { ...scope, context };
  return { ...scope, parameters: new Map(scope.parameters).set(lambda, context) };
}

function evaluateArguments(name: string, signature: Signature, args: readonly Query[], scope: Scope): Value[] {
  return args.map((argument, index) => {
    const parameter = parameterAt(signature, index);
    if (!parameter) throw needsNewerRuntime(`argument ${index + 1} of ${name}()`);
    return toArgument(parameter, evaluate(argument, scope));
  });
}
