// The admin API spells Temporal's enums as filters do: "TimedOut", not WORKFLOW_EXECUTION_STATUS_TIMED_OUT.
import { invalidArgument, quote } from '../../common/errors.ts';

type Names = Readonly<Record<number, string>>;

export function showName(value: number, names: Names): string {
  return value === 0 ? '' : (names[value] ?? String(value));
}

/** An empty text is 0, which every enum reads as "not set". Case, `-` and `_` do not matter. */
export function readName(field: string, text: string, names: Names): number {
  if (text === '') return 0;
  const choices = Object.entries(names).filter(([value]) => Number(value) > 0);
  const wanted = text.replace(/[-_]/g, '').toLowerCase();
  const found = choices.find(([, name]) => name.toLowerCase() === wanted);
  if (found !== undefined) return Number(found[0]);
  throw invalidArgument(
    `${field} is ${quote(text)}, but must be one of ${choices.map(([, name]) => name).join(', ')}.`,
  );
}
