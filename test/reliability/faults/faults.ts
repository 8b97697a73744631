// The kinds of fault. A seed decides their order, victims and lengths, but not the instruction that each one lands on.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Dice } from '../../conformance/dsl/dice.ts';
import type { Cut } from './database-line.ts';
import type { KeptProcess } from './kept-process.ts';
import { DATABASE_TIMEOUT_MS, LEASE_MS, type Site } from './site.ts';

export const POSTGRES = 'postgres';

export interface Fault {
  readonly kind: string;
  /** Faults of one victim take turns, and all others overlap. */
  readonly victim: string;
  /** Resolves once the victim is back, and to false if the fault found nothing to strike. */
  strike(): Promise<unknown>;
}

/** Deals from a shuffled deck, so that a short run has every kind too. */
export function* dealFaults(site: Site, dice: Dice): Generator<Fault, never> {
  const kinds = faultKinds(site, dice);
  for (;;) {
    const deck = Object.entries(kinds).flatMap((card) => Array.from({ length: card[1][0] }, () => card));
    while (deck.length > 0) {
      for (const [kind, [, make]] of deck.splice(dice.below(deck.length), 1)) yield { kind, ...make() };
    }
  }
}

type Make = () => Omit<Fault, 'kind'>;

/** By name, how many of each kind are in a deck, and how one is made. */
function faultKinds({ nodes, workers, lines, postgres }: Site, dice: Dice): Record<string, [number, Make]> {
  const restart = (victims: KeptProcess[], signal: NodeJS.Signals) => () => {
    const [victim, downMs] = [dice.pick(victims), dice.below(400)];
    const strike = async () => {
      await victim.end(signal);
      await sleep(downMs);
      await victim.start();
    };
    return { victim: victim.name, strike };
  };
  const freeze = (victims: KeptProcess[], longestMs: number) => () => {
    const [victim, forMs] = [dice.pick(victims), 200 + dice.below(longestMs)];
    return { victim: victim.name, strike: () => victim.freeze(forMs) };
  };
  const ofPostgres = (strike: (forMs: number) => Promise<unknown>) => () => {
    const forMs = 200 + dice.below(1.5 * DATABASE_TIMEOUT_MS);
    return { victim: POSTGRES, strike: () => strike(forMs) };
  };
  const cutCommit = (cut: Cut) => () => {
    const [line, lateMs] = [dice.pick(lines), dice.below(dice.pick([50, 1500]))];
    return { victim: `line-${lines.indexOf(line)}`, strike: () => line.cutNextCommit(cut, lateMs) };
  };
  const blackHole = (isTotal: boolean) => () => {
    const [line, ending] = [dice.pick(lines), dice.pick(['deliver', 'reset'] as const)];
    const forMs = 200 + dice.below(2 * DATABASE_TIMEOUT_MS);
    const strike = () => Promise.all((isTotal ? lines : [line]).map((each) => each.blackHole(forMs, ending)));
    return { victim: isTotal ? POSTGRES : `line-${lines.indexOf(line)}`, strike };
  };
  return {
    'node: SIGKILL': [2, restart(nodes, 'SIGKILL')],
    'node: SIGTERM': [1, restart(nodes, 'SIGTERM')],
    'node: SIGSTOP': [3, freeze(nodes, 2.5 * LEASE_MS)],
    'worker: SIGKILL': [1, restart(workers, 'SIGKILL')],
    'worker: SIGSTOP': [2, freeze(workers, 3000)],
    'Postgres: SIGKILL': [1, ofPostgres(() => postgres.kill().then(() => postgres.start()))],
    'Postgres: graceful stop': [1, ofPostgres(() => postgres.stop().then(() => postgres.start()))],
    'Postgres: SIGSTOP': [1, ofPostgres((forMs) => postgres.freeze(forMs))],
    'Postgres: refuses writes': [1, ofPostgres((forMs) => postgres.refuseWrites(forMs))],
    'black hole: for all nodes': [1, blackHole(true)],
    'black hole: for one node': [2, blackHole(false)],
    'commit: cut before it takes effect': [3, cutCommit('before')],
    'commit: cut after it takes effect': [5, cutCommit('after')],
    'commit: cut, and arrives late': [3, cutCommit('late')],
  };
}
