// Every node acts on a change to a namespace before the call that made it is answered.
import { PeerCalls } from '../../proto/generated/peers.ts';
import type { Services } from './services.ts';

export async function spreadNamespaceNews({ cluster, housekeeper, concurrency }: Services): Promise<void> {
  // A retention may now be shorter than the pause between rounds.
  housekeeper.goRound();
  // A concurrency limit may have room that it had not.
  concurrency.sweep();
  await cluster.callOthers(PeerCalls.methods.NamespacesChanged, {});
}

export function listenForNamespaceNews({ cluster, namespaces, housekeeper, concurrency }: Services): void {
  cluster.serve(PeerCalls.methods.NamespacesChanged, () => {
    namespaces.forgetAll();
    housekeeper.goRound();
    concurrency.sweep();
    return {};
  });
}
