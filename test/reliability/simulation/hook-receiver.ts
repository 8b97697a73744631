// The receiver of completion hooks. It fails, hangs and resets connections, and holds each call against what is stored.
import { WorkflowExecutionStatus as Status } from '../../../proto/generated/api.ts';
import { RunSummary } from '../../../proto/generated/records.ts';
import { AllowedHosts } from '../../../server/hooks/allowed-hosts.ts';
import type { HookSetup } from '../../../server/hooks/hooks.ts';
import type { HookAnswer, HookRequest } from '../../../server/hooks/transport.ts';
import type { MemoryDatabase } from './memory-database.ts';
import type { Weather } from './weather.ts';
import type { Actor } from './world.ts';

export const HOOK_URL = 'https://receiver.test/done';
/** So that the backoff stays within the time that a seed has to recover. */
const MAX_FAULTS_PER_HOOK = 3;
const CRASH_CHANCE = 0.1;

export class SimulatedReceiver {
  /** The runs whose hook it has answered with success. */
  readonly acceptedRunIds = new Set<string>();
  readonly violations: string[] = [];
  readonly #seen = new Map<string, { readonly message: string; faults: number }>();

  constructor(
    private readonly weather: Weather,
    private readonly database: MemoryDatabase,
  ) {}

  setupFor(node: Actor, crash: () => void): HookSetup {
    const transport = { post: (request: HookRequest) => this.#post(node, request, crash) };
    return { hookPolicy: new AllowedHosts([new URL(HOOK_URL).host]), secrets: ['simulated'], transport };
  }

  storedRuns(): RunSummary[] {
    return [...this.database.workflows.rows.values()].flatMap(({ runs }) =>
      [...runs.values()].map((record) => RunSummary.decode(record)),
    );
  }

  #post(node: Actor, request: HookRequest, crash: () => void): Promise<HookAnswer> {
    const { world } = node;
    const { data } = JSON.parse(request.body);
    const seen = this.#check(request, data);
    const isFaulty = seen.faults < MAX_FAULTS_PER_HOOK && world.chance(this.weather.hookFault);
    const fate = isFaulty ? world.pick(['fails', 'hangs', 'resets']) : 'accepts';
    world.trace(`${node.name} calls the hook of ${data.workflowId}, and the receiver ${fate}`);
    if (isFaulty) seen.faults++;
    // Calls are too brief for other crashes to meet many.
    if (isFaulty && world.chance(CRASH_CHANCE)) node.after(0, crash);
    if (fate === 'accepts') this.acceptedRunIds.add(data.runId);
    return new Promise((resolve, reject) => {
      request.signal.addEventListener('abort', () => reject(new Error('aborted')));
      node.after(this.weather.delayMs(), () => {
        if (fate === 'resets') reject(new Error('ECONNRESET'));
        if (fate === 'fails' || fate === 'accepts') resolve({ status: fate === 'fails' ? 503 : 204 });
      });
    });
  }

  #check({ headers, body }: HookRequest, { workflowId, runId, status }: Record<string, string>) {
    const stored = this.storedRuns().find(({ info }) => info?.runId === runId)?.state?.status ?? Status.Unspecified;
    if (!isFinal(stored) || Status[stored] !== status) {
      this.violations.push(
        `${workflowId} had its hook called as ${status} for a run that is stored as ${Status[stored]}.`,
      );
    }
    const message = `${headers['webhook-id']} ${body}`;
    const seen = this.#seen.get(runId as string) ?? { message, faults: 0 };
    this.#seen.set(runId as string, seen);
    if (seen.message !== message)
      this.violations.push(`${workflowId} had its hook's id or body change between attempts.`);
    return seen;
  }
}

/** The traffic has no retries or cron, so only continue-as-new leads to another run. */
export function isFinal(status: Status | undefined): boolean {
  return ![undefined, Status.Unspecified, Status.Running, Status.ContinuedAsNew].includes(status);
}
