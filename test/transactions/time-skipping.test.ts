import { pino } from 'pino';
import { expect, onTestFinished, test } from 'vitest';
import { startServer } from '../../server/server.ts';
import { TimeSkipper } from '../../server/time-skipping/time-skipper.ts';
import { testDatabaseUrl } from '../support/server.ts';
import { connect } from './support.ts';

const DAY_MS = 86_400_000;

test('time does not skip past a request that has been committed', async () => {
  const databaseUrl = await testDatabaseUrl();
  const skipper = new TimeSkipper();
  const logger = pino({ level: 'silent' });
  const server = await startServer({ databaseUrl, host: '127.0.0.1', port: 0, httpPort: 0, logger, skipper });
  onTestFinished(() => {
    skipper.stop();
    return server.stop();
  });
  const app = await connect(databaseUrl);
  const requestId = await app.start('order', { start_delay: '2 days', notify: false });

  await skipper.sleep({ durationMs: DAY_MS, overtakeActivities: false });

  expect(await app.describe(requestId)).toMatchObject({ state: 'Applied' });
  expect(Number(await app.value('(select start_ms from perdure.runs)'))).toBeLessThan(Date.now() + DAY_MS / 2);
});
