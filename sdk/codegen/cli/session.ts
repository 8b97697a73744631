// What surrounds a command once its input has been accepted: the host's hooks, and a client.
import { Client, Connection } from '../../client/index.ts';
import type { CliContext, CliHooks, Environment } from './types.ts';

const DEFAULT_ADDRESS = '127.0.0.1:7233';

type Work = (client: Client) => Promise<void>;

/** A command and its `after` hook can both fail, and the user is told of each. */
export class SessionError extends AggregateError {}

export async function inSession(hooks: CliHooks, context: CliContext, work: Work): Promise<void> {
  await hooks.before?.(context);
  const failures: unknown[] = [];
  try {
    if (hooks.client === undefined) await withOwnClient(context.env, work);
    else await work(await hooks.client(context));
  } catch (error) {
    failures.push(error);
  }
  try {
    await hooks.after?.(context);
  } catch (error) {
    // In a `finally`, it would hide why the command failed.
    failures.push(error);
  }
  if (failures.length > 0) throw new SessionError(failures);
}

async function withOwnClient(env: Environment, work: Work): Promise<void> {
  const address = env.PERDURE_ADDRESS || DEFAULT_ADDRESS;
  const connection = await Connection.connect({ address }).catch((cause: unknown) => {
    throw new Error(`No server was reached at ${address}. Start one, or name yours in PERDURE_ADDRESS.`, { cause });
  });
  try {
    await work(new Client({ connection, namespace: env.PERDURE_NAMESPACE || 'default' }));
  } finally {
    await connection.close();
  }
}
