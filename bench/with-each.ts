/** Lends something for as long as `use` takes, as `withPostgres` and its like do. */
export type Lender<Thing> = <Result>(use: (thing: Thing) => Promise<Result>) => Promise<Result>;

/** Borrows from each lender in order, and holds all the things until `use` ends. */
export function withEach<Thing, Result>(
  lenders: readonly Lender<Thing>[],
  use: (things: Thing[]) => Promise<Result>,
): Promise<Result> {
  const [first, ...rest] = lenders;
  if (first === undefined) return use([]);
  return first((thing) => withEach(rest, (others) => use([thing, ...others])));
}
