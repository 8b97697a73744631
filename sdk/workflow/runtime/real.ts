// The real clock and randomness, taken before the sandbox replaces them.
export const RealDate: DateConstructor = Date;
export const realNow: () => number = Date.now;
export const realRandom: () => number = Math.random;
