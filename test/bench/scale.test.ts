// The trials check every result themselves. These run them far too small to measure anything, and judge no figure.
import { beforeAll, expect, test, vi } from 'vitest';
import { countWorkflows } from '../../bench/scale/calls.ts';
import { numberedId } from '../../bench/scale/copies.ts';
import { benchScale } from '../../bench/scale/index.ts';
import { makeSleepers, wakeAndFinish } from '../../bench/scale/sleeping-workflows.ts';
import { newSession, withStage } from '../../bench/scale/stage.ts';

const onLinux = test.runIf(process.platform === 'linux');
const printed: string[] = [];

beforeAll(() => {
  const log = vi.spyOn(console, 'log').mockImplementation((line: string) => void printed.push(line));
  return () => log.mockRestore();
});

onLinux.concurrent.for(['history', 'fan-out'])('the %s trial runs to its end, and says it was shrunk', async (only) => {
  await benchScale({ only, shrink: 200 });
  expect(printed.find((line) => line.startsWith(`${only}: `))).toContain('divided by 200');
});

onLinux.concurrent('sleepers that were copied by SQL are workflows of their own', () =>
  withStage({ shrink: 1 }, async (stage) => {
    const session = newSession(stage);
    const count = 17;
    await makeSleepers(session, stage.databaseUrl, { count, dueMs: Date.now() + 86_400_000, spreadMs: 0 });
    for (let number = 0; number < count; number++) await wakeAndFinish(session, numberedId(number));
    expect(await countWorkflows(session, "ExecutionStatus = 'Completed'")).toBe(count);
  }),
);

onLinux('an unknown trial is refused, with the names of the known ones', async () => {
  await expect(benchScale({ only: 'histroy' })).rejects.toThrow('choose from history, fan-out');
});
