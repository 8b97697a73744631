import { invalidArgument, quote } from '../../common/errors.ts';
import type { Limits } from '../../common/limits.ts';
import { requiredId } from '../../common/validation.ts';

/** Temporal names its queue partitions this way. It is refused here too, so that code can move between the two. */
const RESERVED_PREFIX = '/_sys/';

export function requiredQueueName(name: string | undefined, limits: Limits): string {
  if (name?.startsWith(RESERVED_PREFIX)) {
    throw invalidArgument(`task_queue.name ${quote(name)} begins with ${RESERVED_PREFIX}, which is reserved.`);
  }
  return requiredId('task_queue.name', name, limits);
}
