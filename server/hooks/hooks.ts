// Completion hooks: their parts, wired together.
import { type HookResend, PeerCalls, type ResentHooks } from '../../proto/generated/peers.ts';
import { type Cluster, type Routed, routed } from '../common/cluster.ts';
import { resendHooks } from '../history/run/hook-calls.ts';
import { HOOKS_OFF } from '../history/run/hooks.ts';
import { type WorkflowRef, workflowRef } from '../history/workflow-ref.ts';
import { shardOf } from '../store/keys.ts';
import { AddressGuard } from './address-guard.ts';
import { AllowedHosts } from './allowed-hosts.ts';
import type { AttemptDependencies } from './attempt.ts';
import { HookSender, type SenderDependencies } from './sender.ts';
import type { HookSettings } from './settings.ts';
import { checkSecrets } from './signing.ts';
import { HttpTransport } from './transport.ts';

/** Whom hooks may call, and how. */
export type HookSetup = Pick<AttemptDependencies, 'hookPolicy' | 'secrets' | 'transport'>;

/** Throws a `StartupError` if a setting is wrong. With no settings, no hook may be named or called. */
export function setUpHooks(settings: HookSettings | undefined): HookSetup {
  const transport = new HttpTransport(new AddressGuard(settings?.privateNetworks ?? []));
  if (settings === undefined) return { hookPolicy: HOOKS_OFF, secrets: [], transport };
  const hookPolicy = new AllowedHosts(settings.hosts);
  checkSecrets(settings.secrets);
  return { hookPolicy, secrets: settings.secrets, transport };
}

export class Hooks {
  readonly sender: HookSender;
  readonly #resendAtOwner: Routed<HookResend, ResentHooks>;

  constructor(dependencies: SenderDependencies & { readonly cluster: Cluster }) {
    const { cluster, engine } = dependencies;
    this.sender = new HookSender(dependencies);
    this.#resendAtOwner = routed(cluster, PeerCalls.methods.Resend, ({ namespaceId, workflowId, runId, closeEvent }) =>
      engine.transact(workflowRef(namespaceId, workflowId), {
        runIds: [runId],
        apply: (workflow) => ({ urls: resendHooks(workflow, runId, closeEvent) }),
      }),
    );
  }

  /** Resolves to the URLs of the run's hooks that had given up. Any node may call it. */
  async resend(ref: WorkflowRef, runId: string, closeEvent: Uint8Array): Promise<readonly string[]> {
    const { namespaceId, workflowId, key } = ref;
    return (await this.#resendAtOwner(shardOf(key), { namespaceId, workflowId, runId, closeEvent })).urls;
  }
}
