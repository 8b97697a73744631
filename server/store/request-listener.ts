// Hears of requests through LISTEN. It is an accelerator only: sweeps find whatever it misses.
import type pg from 'pg';
import type { Key } from './keys.ts';
import type { RequestNews } from './request-store.ts';

const CHANNEL = 'perdure_requests';
/** Any role may notify any channel. */
const KEY = /^[0-9a-f]{32}$/;

export class RequestListener implements RequestNews {
  #client: pg.ClientBase | undefined;
  #listener: ((key: Key) => void) | undefined;

  get isListening(): boolean {
    return this.#client !== undefined;
  }

  onRequest(listener: (key: Key) => void): void {
    this.#listener = listener;
  }

  /** For a connection that is kept open and in use anyway, so that listening costs an idle server nothing. */
  async attach(client: pg.ClientBase): Promise<void> {
    // A pooler makes up the process id that it gives its clients, and would leave our LISTEN to a stranger.
    const { rows } = await client.query<{ pid: number }>('select pg_backend_pid() as pid');
    if (rows[0]?.pid !== Reflect.get(client, 'processID')) return;
    client.on('notification', ({ payload = '' }) => {
      if (KEY.test(payload)) this.#listener?.(payload);
    });
    client.once('end', () => {
      if (this.#client === client) this.#client = undefined;
    });
    try {
      await client.query(`listen ${CHANNEL}`);
      this.#client = client;
    } catch {
      // Some proxies refuse it. If the connection itself is at fault, its next query says so.
    }
  }
}
