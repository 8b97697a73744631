// Calls that take more than one request.
import { pause } from './abort.ts';

const LEAST_POLL_INTERVAL_MS = 100;

/** Polls until there is an answer. */
export async function longPoll<Answer>(poll: () => Promise<Answer | undefined>): Promise<Answer> {
  for (;;) {
    const startMs = performance.now();
    const answer = await poll();
    if (answer !== undefined) return answer;
    // A server does not hold a poll while it stops, or close to the deadline. That must not become a busy loop.
    const earlyByMs = startMs + LEAST_POLL_INTERVAL_MS - performance.now();
    if (earlyByMs > 0) await pause(earlyByMs, undefined);
  }
}

/** Fetches each page when the one before it has been used up. */
export async function* pages<Page extends { readonly nextPageToken: Uint8Array }>(
  fetchPage: (nextPageToken: Uint8Array | undefined) => Promise<Page>,
): AsyncGenerator<Page> {
  let token: Uint8Array | undefined;
  do {
    const page = await fetchPage(token);
    yield page;
    token = page.nextPageToken;
  } while (token.length > 0);
}

/** Maps in order, with at most `limit` results under way or waiting for the reader. */
export async function* mapAhead<Item, Result>(
  items: AsyncIterable<Item>,
  limit: number,
  map: (item: Item) => Promise<Result>,
): AsyncGenerator<Result> {
  const ahead: Promise<Result>[] = [];
  for await (const item of items) {
    const result = map(item);
    // A failure is raised when its turn comes, and is of no interest if the reader has left by then.
    result.catch(() => {});
    ahead.push(result);
    if (ahead.length >= limit) yield* ahead.splice(0, 1);
  }
  yield* ahead;
}
