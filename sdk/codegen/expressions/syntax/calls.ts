import { ExpressionError } from '../errors.ts';
import { FUNCTIONS } from '../functions.ts';
import { HIGHER_ORDER_METHODS } from '../methods/higher-order.ts';
import { METHODS } from '../methods/index.ts';
import { type Parameter, parameterAt, type Signature, toArgument } from '../signature.ts';
import type { FunctionCall, MethodCall, Query } from '../tree.ts';
import { NAME, type Scanner } from './scanner.ts';

/** Reads a query, in which `lambda` is a parameter. */
type ReadQuery = (lambda?: string) => Query;

interface Argument {
  readonly position: number;
  readonly name: string | undefined;
  readonly lambda: string | undefined;
  readonly query: Query;
}

const ALL_METHODS = new Map<string, Signature>([...METHODS, ...HIGHER_ORDER_METHODS]);

export function readFunctionCall(scanner: Scanner, readQuery: ReadQuery): FunctionCall {
  const { name, args } = readCall(scanner, 'function', FUNCTIONS, readQuery);
  return { function: name, ...(args.length > 0 && { args: args.map(({ query }) => query) }) };
}

export function readMethodCall(scanner: Scanner, target: Query, readQuery: ReadQuery): MethodCall {
  const { name, args } = readCall(scanner, 'method', ALL_METHODS, readQuery);
  const lambda = args[0]?.lambda;
  return {
    method: name,
    of: target,
    ...(lambda !== undefined && { lambda }),
    ...(args.length > 0 && { args: args.map(({ query }) => query) }),
  };
}

function readCall(
  scanner: Scanner,
  kind: 'function' | 'method',
  signatures: ReadonlyMap<string, Signature>,
  readQuery: ReadQuery,
): { name: string; args: Argument[] } {
  const start = scanner.position;
  const name = scanner.expect(NAME);
  const signature = signatures.get(name);
  if (!signature) {
    const supported = [...signatures.keys()].sort().join(', ');
    scanner.fail(`The ${kind} ${name}() is not supported. Use one of: ${supported}.`, start);
  }
  scanner.expect('(');
  const written = scanner.list(')', () => readArgument(scanner, readQuery));
  const args = inOrder(written, signature) ?? scanner.fail(`Wrong arguments. Write ${usage(name, signature)}.`, start);
  for (const [index, argument] of args.entries()) {
    if (argument.lambda !== undefined && !HIGHER_ORDER_METHODS.get(name)?.givesContext) {
      scanner.fail(`${name}() takes no lambda. Pass a value.`, argument.position);
    }
    const parameter = parameterAt(signature, index);
    if (parameter) checkLiteral(scanner, name, parameter, argument);
  }
  return { name, args };
}

function readArgument(scanner: Scanner, readQuery: ReadQuery): Argument {
  const name = scanner.take(/\w+:/y)?.slice(0, -1);
  scanner.skipSpaces();
  const { position } = scanner;
  const lambda = scanner.take(/\w+[ \t]+->[ \t]/y)?.split(/[ \t]/)[0];
  return { position, name, lambda, query: readQuery(lambda) };
}

/** Undefined if the arguments do not fit the parameters. */
function inOrder(written: Argument[], signature: Signature): Argument[] | undefined {
  const required = (signature.parameters ?? []).filter((parameter) => !parameter.optional);
  if (written.length < required.length) return undefined;
  const isNamed = written.some(({ name }) => name !== undefined);
  const args: Argument[] = [];
  for (const index of written.keys()) {
    const parameter = parameterAt(signature, index);
    const argument = isNamed ? written.find(({ name }) => name === parameter?.name) : written[index];
    if (!parameter || !argument || (isNamed && parameter.repeated)) return undefined;
    args.push(argument);
  }
  return args;
}

function usage(name: string, { parameters = [] }: Signature): string {
  const names = parameters.map((parameter) => (parameter.optional ? `[${parameter.name}]` : parameter.name));
  return `${name}(${names.join(', ')})`;
}

function checkLiteral(scanner: Scanner, name: string, parameter: Parameter, argument: Argument): void {
  const { query, position } = argument;
  if (query !== null && typeof query === 'object') return;
  try {
    toArgument(parameter, query);
    if (typeof query === 'string') parameter.check?.(query);
  } catch (error) {
    if (!(error instanceof ExpressionError)) throw error;
    scanner.fail(`Change the ${parameter.name} of ${name}(). ${error.message}`, position);
  }
}
