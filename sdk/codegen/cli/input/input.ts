// One message of a command: from its file first, and then from a flag for each field.
import {
  create,
  type DescField,
  type DescMessage,
  type DescOneof,
  type Message,
  type Registry,
} from '@bufbuild/protobuf';
import { reflect } from '@bufbuild/protobuf/reflect';
import { ValueError } from '../../../common/errors.ts';
import type { Table } from '../../common/spec.ts';
import { blaming, type Given, textOf } from '../arguments.ts';
import { dashed, type Flag } from '../built-ins.ts';
import type { Naming } from '../spec.ts';
import type { Environment } from '../types.ts';
import { fieldFlag } from './field-flags.ts';
import { setField } from './fields.ts';
import { readTextFile } from './file.ts';
import { parseMessage } from './json.ts';

export class Input {
  readonly flags: readonly (Flag & { readonly field: DescField })[];

  constructor(
    private readonly schema: DescMessage,
    private readonly registry: Registry,
    names: Table<Naming> | undefined,
    private readonly fileFlag: Flag,
    category: string,
  ) {
    this.flags = Object.entries(names ?? {}).map(([name, naming]) => {
      const field = schema.fields.find((candidate) => candidate.name === name);
      if (field === undefined) throw new TypeError(`${schema.typeName} has no "${name}". Generate the code again.`);
      return { ...fieldFlag(field, naming), category, field };
    });
  }

  async read(given: Given, env: Environment): Promise<Message> {
    const target = reflect(this.schema, await this.#fromFile(given, env));
    const chosen = new Map<DescOneof, Flag>();
    for (const flag of this.flags) {
      const { field } = flag;
      const texts = given.get(flag.name);
      if (texts === undefined) continue;
      if (field.oneof !== undefined) {
        const rival = chosen.get(field.oneof);
        if (rival) throw new ValueError(`${dashed(rival.name)} and ${dashed(flag.name)} exclude each other. Give one.`);
        chosen.set(field.oneof, flag);
      }
      // A list from flags replaces that of the file.
      target.clear(field);
      for (const text of texts) blaming(flag, text, () => setField(target, field, text, this.registry));
    }
    return target.message;
  }

  async #fromFile(given: Given, env: Environment): Promise<Message> {
    const path = textOf(given, this.fileFlag);
    if (path === undefined) return create(this.schema);
    try {
      return parseMessage(this.schema, await readTextFile(path, env), this.registry);
    } catch (error) {
      if (!(error instanceof ValueError)) throw error;
      throw new ValueError(`${dashed(this.fileFlag.name)} '${path}' cannot be used. ${error.message}`);
    }
  }
}
