// How a field's flag is written, and what help says of its value.
import { type DescField, type DescMessage, ScalarType } from '@bufbuild/protobuf';
import { isWrapperDesc } from '@bufbuild/protobuf/wkt';
import type { Flag } from '../built-ins.ts';
import type { Naming } from '../spec.ts';

interface Form {
  readonly value: string;
  readonly hint?: string;
}

const WELL_KNOWN: Readonly<Record<string, Form>> = {
  'google.protobuf.Duration': { value: 'duration', hint: 'such as 1h30m' },
  'google.protobuf.Timestamp': { value: 'time', hint: 'such as 2030-01-31T09:00:00Z' },
  'google.protobuf.FieldMask': { value: 'paths', hint: 'such as name,address.postCode' },
};

export function fieldFlag(field: DescField, naming: Naming): Flag {
  if (field.fieldKind === 'scalar' && field.scalar === ScalarType.BOOL) return naming;
  const { value, hint } = formOf(field);
  const usage = hint === undefined ? naming.usage : `${naming.usage ?? ''} (${hint})`;
  return { ...naming, usage, value, isRepeatable: field.fieldKind === 'list' };
}

function formOf(field: DescField): Form {
  if (field.fieldKind === 'map') return { value: 'json', hint: 'an object' };
  if (field.message !== undefined && isWrapperDesc(field.message)) return formOf(field.message.fields[0]);
  if (field.message !== undefined) return WELL_KNOWN[field.message.typeName] ?? jsonForm(field.message);
  if (field.enum !== undefined) return { value: 'name', hint: field.enum.values.map(({ name }) => name).join(', ') };
  return { value: field.scalar === ScalarType.BYTES ? 'base64' : ScalarType[field.scalar].toLowerCase() };
}

function jsonForm({ typeName, fields }: DescMessage): Form {
  const hasPlainFields = fields.length > 0 && !typeName.startsWith('google.protobuf.');
  const hint = hasPlainFields ? `an object with ${fields.map(({ jsonName }) => jsonName).join(', ')}` : typeName;
  return { value: 'json', hint };
}
