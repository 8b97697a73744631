// Finds out who the user is, and asks them to sign in if the server wants that.
import { timestampMs } from '@bufbuild/protobuf/wkt';
import type { VNode } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import { connect, hasCode } from './data/api.ts';
import { useRoute } from './data/route.ts';
import { useLoad } from './data/use-load.ts';
import { When } from './parts/basics.tsx';
import { type Greeting, Shell } from './shell.tsx';
import { SignIn } from './sign-in.tsx';

export function App(): VNode {
  const route = useRoute();
  const [attempt, setAttempt] = useState(0);
  const startOver = (): void => setAttempt((count) => count + 1);
  const call = useMemo(() => connect(route.namespace, startOver), [route.namespace]);
  const greeting = useLoad(() => greet(route.namespace), {
    keys: [attempt],
    // Not a key, so that the list of namespaces stays, and keeps the focus.
    trigger: route.namespace,
    refreshMs: () => undefined,
  });
  if (greeting.data !== undefined && greeting.error === undefined) {
    return <Shell route={route} call={call} greeting={greeting.data} onSignOut={startOver} />;
  }
  if (hasCode(greeting.error, 'UNAUTHENTICATED')) return <SignIn refusal={greeting.error} onSignIn={startOver} />;
  return (
    <main class="alone">
      <When loaded={greeting}>{() => null}</When>
    </main>
  );
}

async function greet(namespace: string): Promise<Greeting> {
  const call = connect(namespace, () => {});
  const caller = await call('getCaller');
  const [{ time }, { codecServer }] = await Promise.all([
    call('getStatus'),
    fetch('settings.json').then((reply) => reply.json()),
  ]);
  return { caller, codecServer, clockOffsetMs: time === undefined ? 0 : timestampMs(time) - Date.now() };
}
