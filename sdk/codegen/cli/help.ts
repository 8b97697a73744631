import { dashed, type Flag } from './built-ins.ts';
import { namesOf } from './spec.ts';
import type { Listed } from './types.ts';

const LINE_WIDTH = 100;
const MIN_TEXT_WIDTH = 40;
const INDENT = '  ';

export function groupHelp(path: readonly string[], group: Listed, commands: readonly Listed[]): string[] {
  const rows = commands.map((command) => ({ ...command, usage: paragraphsOf(command.usage)[0] }));
  return [
    ...heading(path, group, '<command> [flags]'),
    ...sections(rows, 'COMMANDS', (command) => namesOf(command).join(', ')),
  ];
}

export function commandHelp(path: readonly string[], command: Listed, flags: readonly Flag[]): string[] {
  const label = (flag: Flag): string => {
    const names = namesOf(flag).map(dashed).join(', ');
    return flag.value === undefined ? names : `${names} <${flag.value}>${flag.isRepeatable ? '...' : ''}`;
  };
  return [...heading(path, command, '[flags]'), ...sections(flags, 'FLAGS', label)];
}

function heading(path: readonly string[], { usage }: Listed, rest: string): string[] {
  const description = paragraphsOf(usage).flatMap((paragraph) => [...wrap(paragraph, LINE_WIDTH), '']);
  return [...description, 'USAGE', `${INDENT}${path.join(' ')} ${rest}`];
}

/** Rows without a category come first, under `title`. */
function sections<Row extends Listed>(rows: readonly Row[], title: string, label: (row: Row) => string): string[] {
  const labelWidth = Math.max(...rows.map((row) => label(row).length)) + INDENT.length;
  const textWidth = Math.max(LINE_WIDTH - INDENT.length - labelWidth, MIN_TEXT_WIDTH);
  const linesOf = (row: Row): string[] =>
    wrap(row.usage ?? '', textWidth).map((text, index) => {
      const left = index === 0 ? label(row) : '';
      return `${INDENT}${left.padEnd(labelWidth)}${text}`.trimEnd();
    });
  const sorted = rows.toSorted((a, b) => (a.name < b.name ? -1 : 1));
  const categories = [...new Set(rows.map(({ category = '' }) => category))].sort();
  return categories.flatMap((wanted) => {
    const members = sorted.filter(({ category = '' }) => category === wanted);
    return ['', wanted || title, ...members.flatMap(linesOf)];
  });
}

function paragraphsOf(text = ''): string[] {
  return text.split(/\n\s*\n/).filter((paragraph) => paragraph.trim() !== '');
}

/** At least one line. */
function wrap(text: string, width: number): string[] {
  const lines: string[] = [];
  let line = '';
  for (const word of text.trim().split(/\s+/)) {
    if (line !== '' && line.length + word.length >= width) {
      lines.push(line);
      line = '';
    }
    line += line === '' ? word : ` ${word}`;
  }
  return [...lines, line];
}
