// When a serving process stops, and how long it may take.
import type { Logger } from 'pino';

const STOP_SIGNALS: readonly NodeJS.Signals[] = ['SIGTERM', 'SIGINT', 'SIGHUP'];
/** Leaves a margin under the five seconds that the documentation promises. */
const STOP_DEADLINE_MS = 4500;
const PARENT_CHECK_MS = 200;

/** Runs `serve`, which should wind down when its signal aborts, and then ends the process. */
export async function runUntilStopped(logger: Logger, serve: (stop: AbortSignal) => Promise<void>): Promise<never> {
  const stop = new AbortController();
  const requestStop = (cause: string): void => {
    // One Ctrl-C can arrive twice, from the terminal and from npm, so a repeat does not mean "hurry".
    if (stop.signal.aborted) return;
    logger.info(`Stopping (${cause})`);
    setTimeout(giveUp, STOP_DEADLINE_MS, logger);
    stop.abort();
  };
  for (const signal of STOP_SIGNALS) process.on(signal, requestStop);
  if (isRunByNpm()) onParentExit(() => requestStop('npm has exited'));

  try {
    await serve(stop.signal);
  } catch (error) {
    if (!stop.signal.aborted || (error as Error).name !== 'AbortError') throw error;
  }
  process.exit(0);
}

function giveUp(logger: Logger): never {
  logger.error(`Exiting with work unfinished after ${STOP_DEADLINE_MS} ms; nothing that was acknowledged is lost`);
  process.exit(1);
}

/** `npm start` and `npx` pass a signal only to the shell between them and us, and dash dies without passing it on. */
function isRunByNpm(): boolean {
  return /^['"]?(perdure|node scripts\/start\.js)\b[^&]*$/.test(process.env.npm_lifecycle_script ?? '');
}

function onParentExit(listener: () => void): void {
  const parent = process.ppid;
  const check = (): void => {
    if (process.ppid !== parent) listener();
  };
  setInterval(check, PARENT_CHECK_MS).unref();
}
