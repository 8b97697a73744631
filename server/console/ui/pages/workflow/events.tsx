import type { VNode } from 'preact';
import { Name, Time } from '../../parts/basics.tsx';
import { Fold } from '../../parts/fold.tsx';
import { Json } from '../../parts/payloads.tsx';
import type { ReadEvent } from './use-run.ts';

export function Events({ events }: { events: readonly ReadEvent[] }): VNode {
  return (
    <div class="rows events">
      {events.map((event) => (
        <Fold key={event.id} summary={<EventRow event={event} />} content={() => <Json text={event.json} />} />
      ))}
    </div>
  );
}

function EventRow({ event: { id, type, time, attributes } }: { event: ReadEvent }): VNode {
  const { activityType, workflowType, signalName, markerName, timerId, cause } = attributes;
  return (
    <>
      <span class="number hint">{id}</span>
      <span class={/Failed|TimedOut|Terminated/.test(type) ? 'bad type' : 'type'}>{type}</span>
      <Name>{activityType?.name ?? workflowType?.name ?? signalName ?? markerName ?? timerId ?? cause ?? ''}</Name>
      <span class="hint">
        <Time at={time} />
      </span>
    </>
  );
}
