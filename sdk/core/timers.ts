import type { Init } from '../../proto/codec.ts';
import type { UserMetadata } from '../../proto/generated/api.ts';
import { CommandType } from '../../proto/generated/enums.ts';
import { msToDuration } from '../../proto/time.ts';
import { labels } from './labels.ts';
import type { Origin } from './mismatch.ts';
import type { RunState } from './run-state.ts';

export interface TimerPlan {
  readonly timerId: string;
  readonly durationMs: number;
  readonly userMetadata: Init<UserMetadata> | undefined;
  readonly origin: Origin;
}

/** Returns the function that cancels it, which must not be called once it has fired. */
export function startTimer(state: RunState, plan: TimerPlan, onFired: () => void): () => void {
  const { timerId, origin } = plan;
  let startedEventId = 0;
  const start = state.ledger.add({
    label: labels.timer(timerId),
    origin,
    command: {
      commandType: CommandType.StartTimer,
      userMetadata: plan.userMetadata,
      startTimerCommandAttributes: { timerId, startToFireTimeout: msToDuration(plan.durationMs) },
    },
    onRecorded({ eventId }) {
      startedEventId = eventId;
      state.followers.set(eventId, () => {
        state.followers.delete(eventId);
        state.agenda.results.push(onFired);
      });
    },
  });
  return () => {
    if (state.ledger.withdraw(start)) return;
    state.followers.delete(startedEventId);
    const command = { commandType: CommandType.CancelTimer, cancelTimerCommandAttributes: { timerId } };
    state.ledger.add({ label: labels.timerCancel(timerId), origin, command });
  };
}
