// A later version of workflows.ts, in which `countDays` no longer fits its histories.
export { failTwice } from './workflows.ts';

export async function countDays() {
  return 0;
}
