// Defines concurrency limits, and shows who has and who waits for their slots.
import { type Init, isSet } from '../../../proto/codec.ts';
import type {
  ConcurrencyLimit,
  ConcurrencyScope,
  SetConcurrencyLimitRequest,
  SlotUser,
  SlotWait,
} from '../../../proto/generated/admin.ts';
import type { WorkflowExecutionInfo } from '../../../proto/generated/api.ts';
import type { ConcurrencyLimitRecord, NamespaceRecord, Ticket } from '../../../proto/generated/records.ts';
import { msToTimestamp } from '../../../proto/time.ts';
import { invalidArgument, quote } from '../../common/errors.ts';
import type { Limits } from '../../common/limits.ts';
import { slotsOfKey } from '../../common/lines.ts';
import { WAITS_ATTRIBUTE } from '../../common/search-attributes.ts';
import { optionalId, requiredId } from '../../common/validation.ts';
import { findLimit, requireLimit, withLimit, withoutLimit } from '../../concurrency/definitions.ts';
import { workflowKey } from '../../store/keys.ts';
import { spreadNamespaceNews } from '../namespace-news.ts';
import { findNamespace } from '../targets.ts';
import type { AdminHandlers, Backend } from './backend.ts';

const MAX_LISTED = 100;
const MAX_WAITS_SHOWN = 20;
const MAX_HOLDERS_SHOWN = 5;
const MAX_AHEAD_COUNTED = 10_000;
const USUAL_SLOTS = -1;

type Scope = Pick<ConcurrencyLimitRecord, 'isForWorkflows' | 'taskQueue' | 'types'>;

export const concurrencyLimitHandlers = {
  async SetConcurrencyLimit(backend, request) {
    const name = requiredId('name', request.name, backend.services.limits);
    const namespace = await redefine(backend, (old) =>
      withLimit(old, readLimit(backend, request, findLimit(old, name))),
    );
    return showLimit(requireLimit(namespace, name));
  },

  async DeleteConcurrencyLimit(backend, { name }) {
    await redefine(backend, (old) => withoutLimit(old, requireLimit(old, name)));
    return {};
  },

  async ListConcurrencyLimits({ services, namespace }) {
    return { limits: (await findNamespace(services, namespace)).concurrencyLimits.map(showLimit) };
  },

  async DescribeConcurrencyLimit({ services, namespace: namespaceName }, request) {
    const { lineViews } = services;
    const key = isSet(request, 'key') ? request.key : undefined;
    const namespace = await findNamespace(services, namespaceName);
    const limit = requireLimit(namespace, request.name);
    const uses = await lineViews.readBusiestKeys(limit.id, MAX_LISTED, key);
    const shown = { limit: showLimit(limit), keys: uses.map((use) => ({ ...use, slots: slotsOfKey(limit, use.key) })) };
    if (key === undefined) return shown;
    const line = { namespaceId: namespace.id, limitId: limit.id, key };
    const holders = await lineViews.readHolders(line, MAX_LISTED);
    const waiting = await lineViews.readWaiting(line, MAX_LISTED);
    return { ...shown, holders: holders.map(showUser), waiting: waiting.map(showUser) };
  },
} satisfies Partial<AdminHandlers>;

export async function showSlotWaits(backend: Backend, info: WorkflowExecutionInfo): Promise<Init<SlotWait>[]> {
  if (info.searchAttributes?.indexedFields[WAITS_ATTRIBUTE] === undefined) return [];
  const { lineViews } = backend.services;
  const namespace = await findNamespace(backend.services, backend.namespace);
  const owner = workflowKey(namespace.id, info.execution?.workflowId ?? '');
  const waits: Init<SlotWait>[] = [];
  for (const ticket of await lineViews.readWaitsOf(owner, MAX_WAITS_SHOWN)) {
    const { limitId, key, activityId, runId, sinceMs } = ticket;
    const limit = namespace.concurrencyLimits.find(({ id }) => id === limitId);
    if (limit === undefined || runId !== info.execution?.runId) continue;
    const holders = await lineViews.readHolders({ namespaceId: namespace.id, limitId, key }, MAX_HOLDERS_SHOWN);
    waits.push({
      activityId,
      limit: limit.name,
      key,
      slots: slotsOfKey(limit, key),
      since: msToTimestamp(sinceMs),
      aheadCount: await lineViews.countAhead(owner, ticket, MAX_AHEAD_COUNTED),
      holders: holders.map(showUser),
    });
  }
  return waits;
}

async function redefine(
  { services, namespace: name }: Backend,
  change: (namespace: NamespaceRecord) => NamespaceRecord,
): Promise<NamespaceRecord> {
  const { id } = await findNamespace(services, name);
  const namespace = await services.namespaces.update(id, change);
  await spreadNamespaceNews(services);
  return namespace;
}

function readLimit(
  backend: Backend,
  request: SetConcurrencyLimitRequest,
  old: ConcurrencyLimitRecord | undefined,
): ConcurrencyLimitRecord {
  const { name } = request;
  const scope = request.covers === undefined ? old : readScope(request.covers, backend.services.limits);
  const slots = isSet(request, 'slots') ? request.slots : old?.slots;
  if (scope === undefined || slots === undefined) {
    throw invalidArgument(`Concurrency limit ${quote(name)} is new, so it needs both what it covers and its slots.`);
  }
  const keySlots = new Map(old?.overrides.map((override) => [override.key, override.slots]));
  for (const [key, count] of Object.entries(request.keySlots)) {
    if (count === USUAL_SLOTS) keySlots.delete(key);
    else keySlots.set(key, count);
  }
  const overrides = [...keySlots].map(([key, count]) => ({ key, slots: count }));
  return { ...scope, id: old?.id ?? backend.newId(), name, slots, overrides };
}

function readScope({ workflowTypes, activityTypes, taskQueue }: ConcurrencyScope, limits: Limits): Scope {
  const isForWorkflows = workflowTypes.length > 0;
  if (isForWorkflows && activityTypes.length > 0) {
    throw invalidArgument('A limit covers either workflow types or activity types. Make one limit for each.');
  }
  const types = isForWorkflows ? workflowTypes : activityTypes;
  if (types.length === 0 && taskQueue === '') {
    throw invalidArgument(
      'The limit covers nothing. Name workflow types, activity types, or the task queue of activities.',
    );
  }
  const field = isForWorkflows ? 'covers.workflow_types' : 'covers.activity_types';
  return {
    isForWorkflows,
    taskQueue: optionalId('covers.task_queue', taskQueue, limits),
    types: [...new Set(types)].map((type) => requiredId(field, type, limits)),
  };
}

function showLimit(limit: ConcurrencyLimitRecord): Init<ConcurrencyLimit> {
  const { name, taskQueue, types, slots } = limit;
  return {
    name,
    covers: limit.isForWorkflows ? { taskQueue, workflowTypes: types } : { taskQueue, activityTypes: types },
    slots,
    keySlots: Object.fromEntries(limit.overrides.map((override) => [override.key, override.slots])),
  };
}

function showUser({ workflowId, runId, activityId, sinceMs }: Ticket): Init<SlotUser> {
  return { workflowId, runId, activityId, since: msToTimestamp(sinceMs) };
}
