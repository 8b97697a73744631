// One generated file. It notices when two things in it would get the same name.
import type { DescFile, DescMessage, DescMethod, DescService } from '@bufbuild/protobuf';
import type { GeneratedFile, ImportSymbol, Printable, Schema } from '@bufbuild/protoplugin';
import type { MethodModel } from '../model.ts';
import type { Parameters } from '../parameters.ts';
import type { Problems } from '../problems.ts';
import { docComment } from './comments.ts';

export type Part = '' | '_client' | '_workflow' | '_cli' | '_testing';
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

/** The globals that generated code names. A message may be called the same. */
const GLOBAL_TYPES = new Set(['Promise', 'Partial', 'Record']);

export class Output {
  readonly parameters: Parameters;
  readonly #file: GeneratedFile;
  readonly #declared = new Map<string, Origin>();

  constructor(
    schema: Schema<Parameters>,
    private readonly source: DescFile,
    part: Part,
    readonly problems: Problems,
  ) {
    this.parameters = schema.options;
    this.#file = schema.generateFile(`${source.name}_perdure${part}.ts`);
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

  /** `rest` follows the name. A type and a value may share a name, as in TypeScript. */
  declare(keyword: 'const' | 'function' | 'interface' | 'type', declaration: Declaration, ...rest: Printable[]): void {
    const { name, origin } = declaration;
    const space = keyword === 'interface' || keyword === 'type' ? 'type' : 'value';
    const gap = this.#declared.size > 0 ? '\n' : '';
    this.#claim(this.#declared, `${space} ${name}`, origin);
    this.#file.print(gap, docOf(declaration, ''), this.#file.export(keyword, name), rest);
  }

  declareInterface(declaration: Declaration, base: Printable | undefined, members: readonly Member[]): void {
    this.declare('interface', declaration, base ? [' extends ', base] : '', ' ', this.#body(members, ''));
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

export function signature(parameters: readonly Printable[], result: Printable): Printable {
  return [parameterList(parameters), ': ', result];
}

export function generic(name: Printable, argument: Printable): Printable {
  return [name, '<', argument, '>'];
}

export function promise(result: Printable): Printable {
  return generic('Promise', result);
}
