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

function editDistance(from: string, to: string): number {
  let above = Array.from({ length: to.length + 1 }, (_, column) => column);
  for (let row = 0; row < from.length; row++) {
    const costs = [row + 1];
    for (let column = 0; column < to.length; column++) {
      const replaced = (above[column] ?? 0) + (from[row] === to[column] ? 0 : 1);
      costs.push(Math.min(replaced, (above[column + 1] ?? 0) + 1, (costs[column] ?? 0) + 1));
    }
    above = costs;
  }
  return above[to.length] ?? 0;
}
