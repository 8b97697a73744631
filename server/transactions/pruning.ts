// Removes outcomes that have expired, along with what their workflows still keep of them.
import { isDamage } from '../common/damage.ts';
import type { Engine } from '../history/engine.ts';
import type { Key } from '../store/keys.ts';
import type { RequestStore } from '../store/request-store.ts';
import { dropDecisions } from './decisions.ts';

/** Half a commit, since it shares commits with the running workflows. */
const PAGE_SIZE = 128;

/** Resolves to whether there may be more. The rows go last, so that a crash leaves the work to be found again. */
export async function pruneSome(store: RequestStore, engine: Engine, shards: readonly number[]): Promise<boolean> {
  const expired = await store.findExpired(shards, PAGE_SIZE);
  if (expired.length === 0) return false;
  const ids = new Set(expired.map(({ id }) => id));
  const drop = async (key: Key): Promise<void> => {
    try {
      await engine.transactByKey(key, { apply: (workflow) => dropDecisions(workflow, ids) });
    } catch (error) {
      // Its decisions go when it is removed.
      if (!isDamage(error)) throw error;
    }
  };
  await Promise.all([...new Set(expired.map(({ key }) => key))].map(drop));
  await store.remove([...ids]);
  return expired.length === PAGE_SIZE;
}
