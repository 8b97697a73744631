import { editDistance } from '../../../proto/edit-distance.ts';

const MAX_EDITS = 3;

/** A question that names the likeliest candidate and ends with a space, or nothing if none is near. */
export function didYouMean(typed: string, candidates: readonly string[], spell = (name: string) => name): string {
  let nearest: string | undefined;
  let fewestEdits = Math.min(MAX_EDITS, Math.floor(typed.length / 2)) + 1;
  for (const candidate of candidates) {
    if (Math.abs(candidate.length - typed.length) > MAX_EDITS) continue;
    const edits = editDistance(typed.toLowerCase(), candidate.toLowerCase());
    if (edits < fewestEdits) [nearest, fewestEdits] = [candidate, edits];
  }
  if (typed.length > 2) nearest ??= candidates.find((name) => name.toLowerCase().includes(typed.toLowerCase()));
  return nearest === undefined ? '' : `Did you mean ${spell(nearest)}? `;
}
