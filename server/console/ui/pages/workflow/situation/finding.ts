import type { ComponentChildren } from 'preact';
import type { Tone } from '../../../parts/basics.tsx';
import type { Span } from '../spans.ts';
import type { RunState } from '../use-run.ts';

export interface Finding {
  readonly tone: Tone;
  readonly sentence: ComponentChildren;
  readonly advice?: ComponentChildren;
}

export interface Evidence extends RunState {
  readonly spans: readonly Span[];
  readonly nowMs: number;
}
