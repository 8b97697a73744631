import { editDistance } from '../../proto/edit-distance.ts';
import { quote } from './errors.ts';

/** Bounds the work, which grows with the product of two lengths. */
const LONGEST_COMPARED = 64;

/** A sentence that offers the known name nearest to a misspelt one, if any is near. */
export function suggestName(misspelt: string, known: Iterable<string>): string | undefined {
  const comparable = (name: string): string => name.slice(0, LONGEST_COMPARED).toLowerCase();
  const wanted = comparable(misspelt);
  let nearest: string | undefined;
  let fewestEdits = Math.max(wanted.length / 2, 2);
  for (const name of known) {
    const candidate = comparable(name);
    // "Status" is many edits from "ExecutionStatus", and still means it.
    const isEnding = wanted.length > 3 && candidate.endsWith(wanted);
    const edits = Math.min(editDistance(wanted, candidate), isEnding ? 1.5 : Number.POSITIVE_INFINITY);
    if (edits >= fewestEdits) continue;
    nearest = name;
    fewestEdits = edits;
  }
  return nearest === undefined ? undefined : `Did you mean ${quote(nearest)}?`;
}
