// One generated file, in TypeScript, JavaScript or declarations. It notices when two things in it would get the same name.
import type { DescFile, DescMessage, DescMethod, DescService } from '@bufbuild/protobuf';
import type { GeneratedFile, ImportSymbol, Printable, Schema, Target } from '@bufbuild/protoplugin';
import type { MethodModel } from '../model.ts';
import type { Parameters } from '../parameters.ts';
import type { Problems } from '../problems.ts';
import { docComment } from './comments.ts';

export type Part = '' | '_client' | '_workflow' | '_cli' | '_testing';
type Keyword = 'const' | 'function' | 'interface' | 'type';
type Origin = DescService | DescMethod;

export interface Declaration {
  readonly name: string;
  /** What it is generated for: blamed for a clash, and asked whether it is deprecated. */
  readonly origin: Origin;
  readonly doc?: string;
}

export interface Member extends Declaration {
  /** What follows the name: `(x: T): R` or `: T`. Members instead make it an object of those. */
  readonly type: Printable | { readonly members: readonly Member[] };
  readonly isReadonly?: boolean;
}

const EXTENSIONS: Readonly<Record<Target, string>> = { ts: 'ts', js: 'js', dts: 'd.ts' };
/** The globals that generated code names. A message may be called the same. */
const GLOBAL_TYPES = new Set(['Promise', 'Partial', 'Record']);

export class Output {
  readonly parameters: Parameters;
  readonly #file: GeneratedFile;
  readonly #declared = new Map<string, Origin>();
  #isEmpty = true;

  constructor(
    schema: Schema<Parameters>,
    private readonly target: Target,
    private readonly source: DescFile,
    part: Part,
    readonly problems: Problems,
  ) {
    this.parameters = schema.options;
    this.#file = schema.generateFile(`${source.name}_perdure${part}.${EXTENSIONS[target]}`);
  }

  type(name: string, from: string): ImportSymbol {
    return this.#file.import(name, from, true);
  }

  value(name: string, from: string): ImportSymbol {
    return this.#file.import(name, from);
  }

  /** The import path of another part generated for the same file. */
  sibling(part: Part): string {
    return `./${this.source.name}_perdure${part}.js`;
  }

  schemaOf(desc: DescMessage | DescFile): ImportSymbol {
    return this.#file.importSchema(desc);
  }

  /** A whole message, as code receives it. */
  shape(message: DescMessage | undefined): Printable {
    if (message === undefined) return 'void';
    const symbol = this.#file.importShape(message);
    return GLOBAL_TYPES.has(symbol.name) ? this.#ofSchema('MessageShape', message) : symbol;
  }

  /** Any of a message's fields, as code gives them. */
  init(message: DescMessage | undefined): Printable {
    return message === undefined ? 'void' : this.#ofSchema('MessageInitShape', message);
  }

  /** The parameter for the input of a method that is being called, unless it has none. */
  given({ spec }: MethodModel, name = 'request'): Printable[] {
    return spec.input === undefined ? [] : [[name, ': ', this.init(spec.input)]];
  }

  /** The same for a method that is being implemented. */
  received({ spec }: MethodModel): Printable[] {
    return spec.input === undefined ? [] : [['request: ', this.shape(spec.input)]];
  }

  declareConstant(declaration: Declaration, type: Printable, value: Printable): void {
    this.#declare('const', declaration, {
      ts: [': ', type, ' = ', value, ';'],
      js: [' = ', value, ';'],
      dts: [': ', type, ';'],
    });
  }

  /** `value` is made of literals only, and so is its own type. */
  declareLiteral(declaration: Declaration, value: Printable): void {
    this.#declare('const', declaration, {
      ts: [' = ', value, ' as const;'],
      js: [' = ', value, ';'],
      dts: [': ', value, ';'],
    });
  }

  /** `parameters` has the type of each by its name, which ends in `?` if it is optional. */
  declareFunction(
    declaration: Declaration,
    parameters: Readonly<Record<string, Printable>>,
    result: Printable,
    returned: Printable,
  ): void {
    const typed = signature(
      Object.entries(parameters).map(([name, type]) => [name, ': ', type]),
      result,
    );
    const untyped = parameterList(Object.keys(parameters).map((name) => name.replace('?', '')));
    const body = [' {\n  return ', returned, ';\n}'];
    this.#declare('function', declaration, { ts: [typed, body], js: [untyped, body], dts: [typed, ';'] });
  }

  declareType(declaration: Declaration, type: Printable): void {
    const rest = [' = ', type, ';'];
    this.#declare('type', declaration, { ts: rest, dts: rest });
  }

  declareInterface(declaration: Declaration, base: Printable | undefined, members: readonly Member[]): void {
    const rest = [base ? [' extends ', base] : '', ' ', this.#body(members, '')];
    this.#declare('interface', declaration, { ts: rest, dts: rest });
  }

  /** `rest` has what follows the name in each target. A type and a value may share a name, as in TypeScript. */
  #declare(keyword: Keyword, declaration: Declaration, rest: Partial<Record<Target, Printable>>): void {
    const { name, origin } = declaration;
    const isType = keyword === 'interface' || keyword === 'type';
    this.#claim(this.#declared, `${isType ? 'type' : 'value'} ${name}`, origin);
    const printed = rest[this.target];
    if (printed === undefined) return;
    const opening = this.#file.export(this.target === 'dts' && !isType ? `declare ${keyword}` : keyword, name);
    this.#file.print(this.#isEmpty ? '' : '\n', docOf(declaration, ''), opening, printed);
    this.#isEmpty = false;
  }

  #body(members: readonly Member[], indent: string): Printable {
    if (members.length === 0) return '{}';
    const inner = `${indent}  `;
    const claimed = new Map<string, Origin>();
    const lines = members.map((member) => {
      const { name, type, isReadonly } = member;
      this.#claim(claimed, `member ${name}`, member.origin);
      const isGroup = typeof type === 'object' && 'members' in type;
      const rest = isGroup ? [': ', this.#body(type.members, inner)] : type;
      // Unquoted, a method called `new` would be a constructor.
      const label = name === 'new' ? '"new"' : name;
      return [docOf(member, inner), inner, isReadonly || isGroup ? 'readonly ' : '', label, rest, ';\n'];
    });
    return ['{\n', lines, indent, '}'];
  }

  #claim(claimed: Map<string, Origin>, what: string, origin: Origin): void {
    const owner = claimed.get(what);
    if (owner === undefined) claimed.set(what, origin);
    else
      this.problems.error(
        origin,
        `It and ${owner.name} both generate the ${what}. Rename one; "name" keeps its name on the wire.`,
      );
  }

  #ofSchema(generic: string, message: DescMessage): Printable {
    return [this.type(generic, '@bufbuild/protobuf'), '<typeof ', this.#file.importSchema(message, true), '>'];
  }
}

function docOf({ doc = '', origin }: Declaration, indent: string): string {
  return docComment(doc, origin.deprecated, indent);
}

export function parameterList(parameters: readonly Printable[]): Printable {
  return ['(', parameters.flatMap((parameter, index) => (index > 0 ? [', ', parameter] : [parameter])), ')'];
}

export function call(callee: Printable, ...args: Printable[]): Printable {
  return [callee, parameterList(args)];
}

export function signature(parameters: readonly Printable[], result: Printable): Printable {
  return [parameterList(parameters), ': ', result];
}

export function generic(name: Printable, argument: Printable): Printable {
  return [name, '<', argument, '>'];
}

export function promise(result: Printable): Printable {
  return generic('Promise', result);
}
