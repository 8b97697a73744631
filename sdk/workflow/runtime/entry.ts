// The script that a sandbox loads once. Its exports are all that the thread around it can reach.
import * as common from '../../common/index.ts';
import * as workflow from '../index.ts';

export { warnOfLooseEnds } from './endings.ts';
export { inFrame, promiseHooks, runThatMade } from './frames.ts';
export { installGlobals } from './globals.ts';
export { Run } from './run.ts';
export { explainTaskFailure, unhandledRejection } from './task-failures.ts';

/** What a bundle gets when it imports the SDK. */
export const modules = { common: shared(common), workflow: shared(workflow) };

/** The exports are inherited, because a bundle's `import * as` would copy own properties for every run. */
function shared(exports: object): object {
  for (const member of Object.values(exports)) Object.freeze(member);
  return Object.freeze(Object.create(Object.freeze({ ...exports })));
}
