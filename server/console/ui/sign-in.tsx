import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { credential } from './data/preferences.ts';
import { ErrorNote, Page } from './parts/basics.tsx';
import { type Field, FieldView } from './parts/fields.tsx';

const SECRET: Field = {
  name: 'secret',
  label: 'API key or token',
  kind: 'secret',
  isRequired: true,
  hint: 'The same as for gRPC. An operator makes a key with "perdure key create".',
};
const LASTING: Field = { name: 'lasting', label: 'Stay signed in on this browser', kind: 'checkbox' };

export function SignIn({ refusal, onSignIn }: { refusal: Error | undefined; onSignIn(): void }): VNode {
  const [secret, setSecret] = useState('');
  const [lasting, setLasting] = useState('');
  const [error, setError] = useState(credential.get() === '' ? undefined : refusal);

  const signIn = (event: Event): void => {
    event.preventDefault();
    const token = secret.trim().replace(/^Bearer\s+/i, '');
    if (/^[!-~]+$/.test(token)) {
      credential.set(token, { isLasting: lasting !== '' });
      onSignIn();
    } else {
      setError(new Error('That has characters which no key or token has. Copy it again.'));
    }
  };

  return (
    <main class="alone">
      <form class="card" onSubmit={signIn}>
        <Page title="Sign in to Perdure">
          <FieldView field={SECRET} value={secret} onChange={setSecret} />
          <FieldView field={LASTING} value={lasting} onChange={setLasting} />
          <ErrorNote error={error} />
          <button type="submit" class="primary">
            Sign in
          </button>
        </Page>
      </form>
    </main>
  );
}
