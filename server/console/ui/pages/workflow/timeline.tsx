import type { VNode } from 'preact';
import { memberText } from '../../data/json-text.ts';
import { runHref } from '../../data/route.ts';
import { useSession } from '../../data/session.ts';
import { formatSpan, msOf } from '../../data/times.ts';
import { Badge, Empty, Facts, Name, NameLink, Time, toneOf } from '../../parts/basics.tsx';
import { Fold } from '../../parts/fold.tsx';
import { FailureView, Labelled, Payloads, readFailure } from '../../parts/payloads.tsx';
import type { Span } from './spans.ts';
import { isOpen, type RunState } from './use-run.ts';

/** Where events keep users' data, by what it is called here. */
const PAYLOAD_PATHS: Readonly<Record<string, readonly (readonly string[])[]>> = {
  Input: [['input'], ['acceptedRequest', 'input', 'args']],
  Result: [['result'], ['outcome', 'success']],
  Details: [['details']],
};
const FAILURE_PATHS: Readonly<Record<string, readonly (readonly string[])[]>> = {
  'The attempt before failed': [['lastFailure']],
  Failure: [['failure'], ['outcome', 'failure']],
};

interface Scale {
  readonly fromMs: number;
  readonly toMs: number;
}

export function Timeline({ state: { run, events }, spans }: { state: RunState; spans: readonly Span[] }): VNode {
  const { now } = useSession();
  if (spans.length === 0) {
    const hint = isOpen(run) ? 'They will appear here as they happen.' : 'The Events tab has all that was recorded.';
    return <Empty title="No activity, timer, message or child.">{hint}</Empty>;
  }
  const scale = { fromMs: msOf(events[0]?.time) ?? 0, toMs: msOf(run.closeTime) ?? now() };
  return (
    <div class="rows timeline">
      <p class="axis hint">
        <Time at={scale.fromMs} />
        <span>{formatSpan(scale.toMs - scale.fromMs)} later</span>
      </p>
      {spans.map((span) => (
        <Fold
          key={span.key}
          summary={<SpanRow span={span} scale={scale} />}
          content={() => <SpanDetails span={span} />}
        />
      ))}
    </div>
  );
}

function SpanRow({ span, scale }: { span: Span; scale: Scale }): VNode {
  const { kind, name, state, attempt = 1, fromMs, toMs = scale.toMs } = span;
  const shareOf = (ms: number): number =>
    Math.min(Math.max((ms - scale.fromMs) / (scale.toMs - scale.fromMs || 1), 0), 1);
  const between = (startMs: number): Record<string, string> => {
    return { '--from': String(shareOf(startMs)), '--to': String(shareOf(toMs)) };
  };
  const isWaitingOnly = span.workFromMs === undefined && ['Activity', 'Child'].includes(kind);
  return (
    <>
      <span class="what">
        <span class="hint">{kind}</span> <Name>{name}</Name>
        {attempt > 1 && <span class="hint"> attempt {attempt}</span>}
      </span>
      <span>
        <Badge state={state} />
      </span>
      <span class={`track ${toneOf(state)}`}>
        <span class="bar waiting" style={between(fromMs)} />
        {!isWaitingOnly && <span class="bar" style={between(span.workFromMs ?? fromMs)} />}
      </span>
      <span class="number hint">{toMs > fromMs && formatSpan(toMs - fromMs)}</span>
    </>
  );
}

function SpanDetails({ span }: { span: Span }): VNode {
  const { events, workflow, pending } = span;
  const find = (paths: readonly (readonly string[])[]): string | undefined =>
    events.flatMap(({ json }) => paths.map((path) => memberText(json, ...path))).find(Boolean);
  return (
    <>
      <Facts
        facts={{
          Began: <Time at={span.fromMs} />,
          Due: span.dueMs && <Time at={span.dueMs} isRelative />,
          Ended: span.toMs !== span.fromMs && span.toMs && <Time at={span.toMs} />,
          'Activity id': events[0]?.attributes.activityId ?? pending?.activityId,
          Workflow: workflow && <NameLink href={runHref(workflow)}>{workflow.workflowId}</NameLink>,
          By: events.findLast(({ attributes }) => attributes.identity)?.attributes.identity,
          Events: events.map(({ id }) => id).join(', '),
        }}
      />
      {Object.entries(PAYLOAD_PATHS).map(([label, paths]) => {
        const listJson = find(paths);
        return listJson && <Labelled label={label}>{<Payloads listJson={listJson} />}</Labelled>;
      })}
      {Object.entries(FAILURE_PATHS).map(([label, paths]) => {
        const failure = readFailure(find(paths)) ?? (label === 'Failure' ? pending?.lastFailure : undefined);
        return (
          failure && span.kind !== 'Reset' && <Labelled label={label}>{<FailureView failure={failure} />}</Labelled>
        );
      })}
    </>
  );
}
