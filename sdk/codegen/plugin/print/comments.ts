import type { DescField, DescMethod, DescService } from '@bufbuild/protobuf';
import { getComments } from '@bufbuild/protoplugin';

const LINE_BREAK = /\r\n|[\n\r\u2028\u2029]/;

/** What the schema says of an element, or nothing. */
export function commentOf(desc: DescService | DescMethod | DescField): string {
  const { leading = '', trailing = '' } = getComments(desc);
  const lines = (leading || trailing).split(LINE_BREAK).map((line) => line.replace(/^ /, '').trimEnd());
  return lines.join('\n').trim();
}

/** Ends with a line break, unless there is nothing to say. */
export function docComment(text: string, isDeprecated: boolean, indent: string): string {
  const lines = text === '' ? [] : text.replaceAll('*/', '*\\/').split(LINE_BREAK);
  if (isDeprecated) lines.push('@deprecated');
  if (lines.length === 0) return '';
  // The compiler obeys `@ts-ignore` and its like on the last line of a comment.
  if (lines.length === 1 && !text.includes('@')) return `${indent}/** ${lines[0]} */\n`;
  const body = lines.map((line) => `${indent} * ${line}`.trimEnd());
  return `${indent}/**\n${body.join('\n')}\n${indent} */\n`;
}
