import { StartupError } from './startup-error.ts';

/** Waits for a port to open, and turns a failure into a sentence that names the flag to change. */
export async function listen<Result>(
  listening: Promise<Result>,
  host: string,
  port: number,
  flag: string,
): Promise<Result> {
  try {
    return await listening;
  } catch (error) {
    const { message } = error as Error;
    const remedy = `choose another with ${flag}`;
    if (message.includes('EADDRINUSE')) {
      throw new StartupError(`Port ${port} on ${host} is in use: stop what is listening there, or ${remedy}.`);
    }
    if (message.includes('EACCES')) throw new StartupError(`This user may not listen on port ${port}: ${remedy}.`);
    throw new StartupError(
      `Cannot listen on ${host}, which is not an address of this machine: choose another with --host.`,
      {
        cause: error,
      },
    );
  }
}
