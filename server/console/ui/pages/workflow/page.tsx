import type { VNode } from 'preact';
import { useMemo } from 'preact/hooks';
import { hasCode } from '../../data/api.ts';
import { memberText } from '../../data/json-text.ts';
import { filterHref, hrefOf, type Params, runHref } from '../../data/route.ts';
import { useSession } from '../../data/session.ts';
import { msOf } from '../../data/times.ts';
import { ActionButtons } from '../../parts/action.tsx';
import { Badge, Empty, ErrorNote, Facts, Name, NameLink, Page, Time, When } from '../../parts/basics.tsx';
import { Json, Labelled, Payloads } from '../../parts/payloads.tsx';
import { Tabs } from '../../parts/table.tsx';
import { Answer, runActions } from './actions.tsx';
import { DownloadButton } from './download.tsx';
import { Events } from './events.tsx';
import { Hooks, PendingActivities } from './pending.tsx';
import { Relatives } from './relatives.tsx';
import { Situation } from './situation/situation.tsx';
import { spansOf } from './spans.ts';
import { Timeline } from './timeline.tsx';
import { type RunState, useRun, WINDOW_EVENTS } from './use-run.ts';

const TABS = ['Timeline', 'Events', 'Related'];

export function WorkflowPage({ params: { id = '', run = '', tab = 'Timeline' } }: { params: Params }): VNode {
  const { loaded, loadEarlier } = useRun(id, run);
  const isMissing = hasCode(loaded.error, 'NOT_FOUND');
  if (loaded.data !== undefined && !isMissing) {
    return <RunView state={loaded.data} error={loaded.error} tab={tab} loadEarlier={loadEarlier} />;
  }
  return (
    <Page kind="Workflow" title={id}>
      <When loaded={loaded}>{() => null}</When>
      {isMissing && (
        <Empty title="It may be in another namespace, or past its retention.">
          Look for <a href={filterHref('WorkflowId', id)}>other runs with this id</a>.
        </Empty>
      )}
    </Page>
  );
}

interface RunViewProps {
  readonly state: RunState;
  readonly error: Error | undefined;
  readonly tab: string;
  loadEarlier(): void;
}

function RunView({ state, error, tab, loadEarlier }: RunViewProps): VNode {
  const session = useSession();
  const { run, description, events } = state;
  const spans = useMemo(() => spansOf(events, description.pendingActivities, msOf(run.closeTime)), [state]);
  const eventList = useMemo(() => <Events events={events} />, [events]);
  const earlierCount = (events[0]?.id ?? 1) - 1;
  return (
    <Page
      kind="Workflow"
      title={run.workflowId}
      badge={<Badge state={run.status} />}
      actions={<ActionButtons actions={runActions(session, state)} />}
    >
      <ErrorNote error={error ?? state.historyError} />
      <Situation state={state} spans={spans} />
      <RunFacts state={state} />
      <PendingActivities run={run} activities={description.pendingActivities} />
      <Hooks run={run} hooks={description.hooks} />
      <div class="run-body">
        <RunData state={state} />
        <div>
          <div class="tab-bar">
            <Tabs label="Views of the run" param="tab" tabs={TABS} current={tab} />
            <DownloadButton run={run} />
          </div>
          {tab !== 'Related' && earlierCount > 0 && (
            <p class="earlier">
              <span class="hint">{earlierCount.toLocaleString()} earlier events are not shown.</span>
              <button type="button" onClick={loadEarlier}>
                Load {Math.min(earlierCount, WINDOW_EVENTS)} more
              </button>
            </p>
          )}
          {tab === 'Events' && eventList}
          {tab === 'Related' && <Relatives run={run} />}
          {tab !== 'Events' && tab !== 'Related' && events.length > 0 && <Timeline state={state} spans={spans} />}
        </div>
      </div>
    </Page>
  );
}

function RunFacts({ state: { run, started, events } }: { state: RunState }): VNode {
  const { workflowId, parent, searchAttributesJson } = run;
  const previousRunId = started?.attributes.continuedExecutionRunId;
  const baseRunId = events.findLast(({ attributes }) => attributes.newRunId === run.runId)?.attributes.baseRunId;
  const scheduleId: string | undefined = JSON.parse(searchAttributesJson.TemporalScheduledById ?? 'null') ?? undefined;
  const link = (href: string, text: string): VNode => <NameLink href={href}>{text}</NameLink>;
  return (
    <Facts
      facts={{
        Type: link(filterHref('WorkflowType', run.workflowType), run.workflowType),
        'Task queue': link(hrefOf('queue', { name: run.taskQueue }), run.taskQueue),
        Started: <Time at={run.startTime} />,
        Closed: run.closeTime && <Time at={run.closeTime} />,
        Events: run.historyLength.toLocaleString(),
        'Fairness key': run.fairnessKey && <Name>{run.fairnessKey}</Name>,
        Parent: parent && link(runHref(parent), parent.workflowId),
        Schedule: scheduleId && link(hrefOf('schedule', { id: scheduleId }), scheduleId),
        'Previous run': previousRunId && link(runHref({ workflowId, runId: previousRunId }), previousRunId),
        'Reset from': baseRunId && link(runHref({ workflowId, runId: baseRunId }), baseRunId),
        'Run id': link(runHref(run), run.runId),
      }}
    />
  );
}

function RunData({ state: { run, started, description } }: { state: RunState }): VNode {
  const input = useMemo(() => memberText(started?.json, 'input'), [started]);
  const { BuildIds: _builds, PerdureCompletionHook: _hook, ...attributes } = run.searchAttributesJson;
  const { outcome } = description;
  return (
    <div class="panels">
      {input && <Labelled label="Input">{<Payloads listJson={input} />}</Labelled>}
      {outcome && outcome.status !== 'ContinuedAsNew' && <Answer outcome={outcome} />}
      <NamedValues label="Memo" values={run.memoJson} />
      <NamedValues label="Search attributes" values={attributes} />
    </div>
  );
}

function NamedValues({ label, values }: { label: string; values: Readonly<Record<string, string>> }): VNode | null {
  const members = Object.entries(values).map(([name, json]) => `${JSON.stringify(name)}:${json}`);
  return members.length === 0 ? null : (
    <Labelled label={label}>{<Json text={`{${members.sort().join(',')}}`} />}</Labelled>
  );
}
