import type { DescMessage, DescMethod } from '@bufbuild/protobuf';
import { checkTypedMapping, ExpressionSyntaxError, parseMapping, parseTemplate } from '../../expressions/parse.ts';
import { mappingPaths, templatePaths } from '../../expressions/paths.ts';
import type { Mapping, Template } from '../../expressions/tree.ts';
import type { Problems } from '../problems.ts';

/** Parses the expressions of one method, and checks them against its input. */
export class Expressions {
  constructor(
    private readonly method: DescMethod,
    private readonly problems: Problems,
  ) {}

  template(source: string): Template | undefined {
    return this.#read('id', source, parseTemplate, templatePaths);
  }

  mapping(source: string): Mapping | undefined {
    return this.#read('search_attributes', source, parseMapping, mappingPaths);
  }

  typedMapping(source: string): Mapping | undefined {
    const option = 'typed_search_attributes';
    const mapping = this.#read(option, source, parseMapping, mappingPaths);
    for (const mistake of mapping ? checkTypedMapping(mapping) : []) {
      this.problems.error(this.method, `In its ${option}: ${mistake}`);
    }
    return mapping;
  }

  #read<Tree>(
    option: string,
    source: string,
    parse: (source: string) => Tree,
    pathsOf: (tree: Tree) => string[][],
  ): Tree | undefined {
    if (source === '') return undefined;
    try {
      const tree = parse(source);
      for (const path of pathsOf(tree)) this.#checkPath(option, path);
      return tree;
    } catch (error) {
      if (!(error instanceof ExpressionSyntaxError)) throw error;
      this.problems.error(this.method, `In its ${option} ${JSON.stringify(source)}: ${error.message}`);
      return undefined;
    }
  }

  #checkPath(option: string, path: readonly string[]): void {
    const miss = firstMiss(this.method.input, path);
    if (miss === undefined) return;
    const known = miss.fields.map(({ jsonName }) => jsonName).join(', ') || 'none';
    this.problems.warn(
      this.method,
      `Its ${option} reads ${JSON.stringify(path.join('.'))}, which is always null. ` +
        `Use the JSON name of a field of ${miss.typeName}: ${known}.`,
    );
  }
}

/** The message that lacks a step of the path. What lies in a well-known type is not looked into. */
function firstMiss(message: DescMessage, [name, ...rest]: readonly string[]): DescMessage | undefined {
  const isOpen = message.typeName.startsWith('google.protobuf.') && message.typeName !== 'google.protobuf.Empty';
  if (name === undefined || isOpen) return undefined;
  const field = message.fields.find(({ jsonName }) => jsonName === name);
  if (field === undefined) return message;
  // The next step into a list or a map is an index or a key.
  return field.message && firstMiss(field.message, field.fieldKind === 'message' ? rest : rest.slice(1));
}
