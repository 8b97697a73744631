// Seeded random programs for the workflow in workflows.ts, and what a client does to them meanwhile.
import { Dice } from '../../conformance/dsl/dice.ts';

export type Step =
  | { kind: 'sleep' | 'timeout' | 'clearedTimeout' | 'awaitSignal' | 'awaitTrigger'; ms: number }
  | {
      kind: 'activity';
      ms: number;
      fails: boolean;
      cancellation: 'TRY_CANCEL' | 'WAIT_CANCELLATION_COMPLETED' | 'ABANDON';
    }
  | { kind: 'local'; ms: number; failures: number; mayOverlap: boolean }
  | { kind: 'child'; ms: number; fails: boolean; style: 'execute' | 'abandon' | 'handle' }
  | { kind: 'microtasks'; count: number }
  | { kind: 'patch' | 'memo'; name: string }
  | { kind: 'random' | 'signalStranger' | 'cancelStranger' }
  | { kind: 'sequence' | 'all' | 'race' | 'raceAndCancel'; steps: Step[] }
  | { kind: 'catch' | 'shielded' | 'cancelAtOnce'; step: Step }
  | { kind: 'deadline'; ms: number; step: Step };

export interface Message {
  readonly kind: 'signal' | 'update' | 'refusedUpdate' | 'cancel';
  readonly afterMs: number;
  readonly step: Step;
}

export interface Plan {
  readonly main: Step[];
  readonly messages: Message[];
}

/**
 * The official SDK cannot replay some of its own histories: those in which local activities overlap, and those in
 * which one is called just as an activity or child is cancelled. A plan for both SDKs has one or the other.
 */
type Mix = 'anything' | 'no local activities' | 'one local activity, and nothing cancelled beside it';

export function planFor(seed: number, isForBothSdks: boolean): Plan {
  const dice = new Dice(seed);
  const tame = dice.pick(['no local activities', 'one local activity, and nothing cancelled beside it'] as const);
  const mix = isForBothSdks ? tame : 'anything';
  const main = Array.from({ length: 3 }, () => stepOf(dice, mix, 3));
  const messages = Array.from({ length: dice.below(5) }, () => ({
    kind: dice.pick(['signal', 'signal', 'signal', 'update', 'update', 'refusedUpdate', 'cancel'] as const),
    afterMs: dice.pick([0, 0, 20, 100]),
    step: stepOf(dice, mix, 1),
  }));
  return { main, messages };
}

function stepOf(dice: Dice, mix: Mix, depth: number): Step {
  const ms = dice.pick([1, 20, 60, 150]);
  if (depth === 0 || dice.below(5) === 0) return leafOf(dice, mix, ms);
  const inner = () => stepOf(dice, mix, depth - 1);
  const steps = () => Array.from({ length: 2 + dice.below(2) }, inner);
  return dice.pick<() => Step>([
    () => ({ kind: 'sequence', steps: steps() }),
    () => ({ kind: 'all', steps: steps() }),
    () => ({ kind: 'race', steps: steps() }),
    () => ({ kind: 'raceAndCancel', steps: steps() }),
    () => ({ kind: 'deadline', ms, step: inner() }),
    () => ({ kind: dice.pick(['catch', 'catch', 'shielded', 'cancelAtOnce'] as const), step: inner() }),
  ])();
}

function leafOf(dice: Dice, mix: Mix, ms: number): Step {
  const fails = dice.below(6) === 0;
  const cancellation = dice.pick(['TRY_CANCEL', 'WAIT_CANCELLATION_COMPLETED', 'ABANDON'] as const);
  // The official SDK cannot replay, even from its own histories, the failure of an activity that was abandoned.
  const activity: Step = { kind: 'activity', ms, cancellation, fails: fails && cancellation !== 'ABANDON' };
  const local: Step = {
    kind: 'local',
    ms: dice.pick([0, 10]),
    failures: dice.pick([0, 0, 1, 2]),
    mayOverlap: mix === 'anything',
  };
  const remote = (step: Step): Step => (mix.startsWith('one local') ? { kind: 'shielded', step } : step);
  return dice.pick<Step>([
    remote(activity),
    remote(activity),
    ...(mix === 'no local activities' ? [] : [local, local, local]),
    { kind: 'sleep', ms },
    { kind: dice.pick(['timeout', 'clearedTimeout'] as const), ms },
    { kind: dice.pick(['awaitSignal', 'awaitTrigger'] as const), ms },
    remote({ kind: 'child', ms, fails, style: dice.pick(['execute', 'abandon', 'handle'] as const) }),
    { kind: 'microtasks', count: dice.below(12) },
    { kind: dice.pick(['patch', 'memo'] as const), name: dice.pick(['a', 'b']) },
    { kind: 'random' },
    remote({ kind: dice.pick(['signalStranger', 'cancelStranger'] as const) }),
  ]);
}
