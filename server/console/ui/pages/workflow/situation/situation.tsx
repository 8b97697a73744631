// Says in a sentence what a run is waiting for, or why it is stuck. Of several reasons, the one that needs a person is first.
import type { VNode } from 'preact';
import { useSession } from '../../../data/session.ts';
import type { Span } from '../spans.ts';
import { isOpen, type RunState } from '../use-run.ts';
import { failingActivity, failingTask } from './failing.tsx';
import { closed, paused, pausedActivity } from './stopped.tsx';
import { unserved } from './unserved.tsx';
import { asleep, atWork, awaitedSlot, idle } from './waiting.tsx';

const FINDERS = [closed, paused, unserved, failingTask, failingActivity, pausedActivity, awaitedSlot, atWork, asleep];

export function Situation({ state, spans }: { state: RunState; spans: readonly Span[] }): VNode {
  const evidence = { ...state, spans, nowMs: useSession().now() };
  const { tone, sentence, advice } = FINDERS.map((find) => find(evidence)).find(Boolean) ?? idle(evidence);
  return (
    <section class={`situation ${tone}`} aria-label="Situation">
      <p class="lead">{sentence}</p>
      {advice && <p>{advice}</p>}
      {state.description.cancelRequested && isOpen(state.run) && (
        <p>It has been asked to cancel, and has not ended yet.</p>
      )}
    </section>
  );
}
