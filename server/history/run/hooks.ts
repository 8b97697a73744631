// Which URLs a workflow is to call when it finally closes. A start names one, and each run passes them to the next.
import { IndexedValueType, ResourceExhaustedCause, type SearchAttributes } from '../../../proto/generated/api.ts';
import { HookRecord } from '../../../proto/generated/records.ts';
import { failedPrecondition, invalidArgument, quote, resourceExhausted } from '../../common/errors.ts';
import { FIXED_LIMITS } from '../../common/limits.ts';
import { HOOK_ATTRIBUTE, payloadValues } from '../../common/search-attributes.ts';
import type { Run, RunView } from './run.ts';
import type { Context, Workflow } from './workflow.ts';

export interface HookPolicy {
  /** Why this URL may not be called, and what to do about it. Undefined if it may. */
  findObjection(url: URL): string | undefined;
}

export const HOOKS_OFF: HookPolicy = {
  findObjection: () => 'completion hooks are off. Start the server with --hook-hosts and --hook-secrets.',
};

const ONLY_AT_START = 'a hook is named by a start, and a workflow cannot change or remove its own.';

/** Refuses attributes that name a hook which may not be called, and otherwise returns them. */
export function checkHook(
  attributes: SearchAttributes | undefined,
  policy: HookPolicy = HOOKS_OFF,
): SearchAttributes | undefined {
  const url = namedUrl(attributes);
  const objection = url && policy.findObjection(url);
  if (url === undefined || objection === undefined) return attributes;
  // Without its query string, which may hold a token.
  throw invalidArgument(`The completion hook ${quote(url.origin + url.pathname)} is refused: ${objection}`);
}

/**
 * The context in which to check a continue-as-new. SDKs repeat the run's attributes in it, and that must not fail
 * because an operator has since stopped allowing the host.
 */
export function withOwnHooksOnly(run: Run): Context {
  return Object.assign({}, run.context, { hookPolicy: ownHooksOf(run) });
}

export function checkHookUpsert(run: Run, attributes: SearchAttributes | undefined): void {
  if (attributes?.indexedFields[HOOK_ATTRIBUTE] === undefined) return;
  checkHook(attributes, ownHooksOf(run));
  if (namedUrl(attributes) === undefined && run.properties.hooks.length > 0) {
    throw invalidArgument(`Search attribute ${HOOK_ATTRIBUTE} cannot be unset: ${ONLY_AT_START}`);
  }
}

export function refuseHookOnSchedule(attributes: SearchAttributes | undefined): void {
  if (attributes?.indexedFields[HOOK_ATTRIBUTE] === undefined) return;
  throw invalidArgument(`A schedule never closes, so it has no ${HOOK_ATTRIBUTE}. Set it on the schedule's workflow.`);
}

/** Gives the run the hook that these checked attributes name, if any, unless it has that one already. */
export function addHook(run: Run, attributes: SearchAttributes | undefined): void {
  const url = namedUrl(attributes)?.href;
  if (url === undefined || hasHook(run, url)) return;
  const { hooks } = run.properties;
  if (hooks.length >= FIXED_LIMITS.hooksPerWorkflow) {
    throw failedPrecondition(
      `Workflow ${quote(run.workflow.id)} has ${hooks.length} completion hooks, which is the limit. Name one of those, or none.`,
    );
  }
  checkRoomForCalls(run.workflow);
  run.setProperties({ hooks: [...hooks, HookRecord.create({ url, namedMs: run.context.nowMs })] });
}

/** Gives the run the hooks of another of its chain, as ones that have yet to be called. */
export function inheritHooks(run: Run, earlier: RunView | undefined): void {
  if (earlier?.info.firstRunId !== run.info.firstRunId) return;
  for (const { url, namedMs } of earlier.properties.hooks) {
    if (!hasHook(run, url))
      run.setProperties({ hooks: [...run.properties.hooks, HookRecord.create({ url, namedMs })] });
  }
}

/** The chain's latest run may have gained hooks since its base run closed. */
export function inheritHooksOnReset(run: Run, base: RunView, latest: RunView | undefined): void {
  inheritHooks(run, base);
  inheritHooks(run, latest);
  if (run.properties.hooks.length > 0) checkRoomForCalls(run.workflow);
}

/** A close cannot be refused, so what would lead to more calls is refused instead. */
export function checkRoomForCalls({ hookCalls, id }: Workflow): void {
  if (hookCalls.size < FIXED_LIMITS.pendingHookCalls) return;
  throw resourceExhausted(
    ResourceExhaustedCause.BusyWorkflow,
    `Earlier runs of workflow ${quote(id)} have ${hookCalls.size} completion hooks still to deliver, and the limit is ` +
      `${FIXED_LIMITS.pendingHookCalls}. Repair their receiver, or use another workflow id.`,
  );
}

function ownHooksOf(run: Run): HookPolicy {
  return { findObjection: ({ href }) => (hasHook(run, href) ? undefined : ONLY_AT_START) };
}

function hasHook({ properties }: RunView, url: string): boolean {
  return properties.hooks.some((hook) => hook.url === url);
}

function namedUrl(attributes: SearchAttributes | undefined): URL | undefined {
  const payload = attributes?.indexedFields[HOOK_ATTRIBUTE];
  const [text] = (payload && payloadValues(payload, IndexedValueType.Keyword)) ?? [];
  return text === undefined ? undefined : parseHookUrl(String(text));
}

/** The errors do not quote the text, in which a password or a token could be anywhere. */
function parseHookUrl(text: string): URL {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (url?.protocol !== 'http:' && url?.protocol !== 'https:') {
    throw invalidArgument(
      'The completion hook is not an http or https URL. Give one such as "https://example.com/done".',
    );
  }
  if (url.username !== '' || url.password !== '') {
    throw invalidArgument(
      `The completion hook for ${quote(url.host)} holds a user name or a password. Remove it, and verify the signature instead.`,
    );
  }
  return url;
}
