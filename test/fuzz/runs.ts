// PERDURE_FUZZ_SCALE multiplies the number of inputs, and PERDURE_FUZZ_SEED chooses others.
const SCALE = Number(process.env.PERDURE_FUZZ_SCALE ?? 1);

export const SEED = Number(process.env.PERDURE_FUZZ_SEED ?? 1);
export const TIMEOUT_MS = 120_000 * Math.max(SCALE, 1);

/** Parameters for fast-check. */
export function runs(count: number, seedOffset = 0): { seed: number; numRuns: number } {
  return { seed: SEED + seedOffset * 1000, numRuns: Math.ceil(count * SCALE) };
}
