// The production server, in the test's own process and on a scratch database.
import { isIPv6 } from 'node:net';
import type { LevelWithSilent } from 'pino';
import type { LogFormat } from '../../server/cli/logger.ts';
import { checkServerOptions, type TestServerOptions } from './options.ts';
import { createScratchDatabase } from './scratch-database.ts';
import type { TestServer } from './time-control.ts';

export async function startTestServer(options: TestServerOptions, skipsTime: boolean): Promise<TestServer> {
  checkServerOptions(options);
  const { ip: host = '127.0.0.1', port = 0, log: { level = 'warn', format } = {} } = options;
  const creating = createScratchDatabase(options.databaseUrl);
  // Loaded while the database is made, and not at all by tests that need no server.
  const loading = Promise.all([
    import('../../server/server.ts'),
    import('../../server/cli/logger.ts'),
    import('../../server/time-skipping/time-skipper.ts'),
  ]);
  await Promise.allSettled([creating, loading]);
  const database = await creating;
  try {
    const [{ startServer }, { createLogger }, { TimeSkipper }] = await loading;
    const logger = await createLogger(level === 'never' ? 'silent' : (level as LevelWithSilent), format as LogFormat);
    const skipper = skipsTime ? new TimeSkipper() : undefined;
    const databaseUrl = database.url;
    const settings = { databaseUrl, host, port, httpPort: 0, hooks: options.hooks };
    const server = await startServer({ ...settings, logger, skipper, isDisposable: true });
    return {
      address: `${isIPv6(host) ? `[${host}]` : host}:${server.port}`,
      time: skipper,
      stop(): Promise<void> {
        skipper?.stop();
        return server.stop().finally(() => database.remove());
      },
    };
  } catch (error) {
    await database.remove();
    throw error;
  }
}
