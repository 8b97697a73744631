import { timestampToMs } from '../../../proto/time.ts';
import {
  cancelTimer,
  completeWorkflow,
  days,
  differs,
  EventType,
  millis,
  recordMarker,
  scenario,
  scheduleActivity,
  startTimer,
} from '../dsl/index.ts';

export const timers = [
  scenario('a timer fires, not early, and its id can be used again', async (s) => {
    const wf = await s.start();
    await wf.step(startTimer('nap', millis(300)));
    await wf.step(startTimer('nap', millis(1)));
    await wf.step(completeWorkflow());
    const [started, fired] = (await wf.events()).slice(4).map((event) => timestampToMs(event.eventTime));
    s.note(`waited: ${Number(fired) - Number(started) >= 299}`);
  }),

  scenario('timers fire in the order of their deadlines', async (s) => {
    const wf = await s.start();
    const timers = [startTimer('late', millis(700)), startTimer('soon', millis(100)), startTimer('mid', millis(400))];
    await (await wf.poll()).complete(timers, { forceCreateNewWorkflowTask: true });
    await wf.until(EventType.TimerFired, 3);
  }),

  scenario('a cancelled timer never fires', async (s) => {
    const wf = await s.start();
    await wf.step(startTimer('nap', millis(100)), cancelTimer('nap'), startTimer('witness', millis(400)));
    await wf.step(completeWorkflow());
  }),

  scenario('a timer that fires during a task is buffered', async (s) => {
    const wf = await s.start();
    const task = await wf.stepAndHold(startTimer('nap', millis(10)));
    await s.settle(1500);
    await task.complete([recordMarker('first')]);
  }),

  scenario('a task still held when its timer fires may cancel that timer', async (s) => {
    const wf = await s.start();
    const task = await wf.stepAndHold(startTimer('nap', millis(10)));
    await s.settle(1500);
    await task.complete([cancelTimer('nap')]);
  }),

  scenario('a task may cancel a timer that fired meanwhile, and close the run', async (s) => {
    const wf = await s.start();
    const task = await wf.stepAndHold(startTimer('nap', millis(10)));
    await s.settle(1500);
    await task.complete([cancelTimer('nap'), completeWorkflow()]);
  }),

  scenario('timers and timeouts of 30 and 364 days do not fire early', async (s) => {
    const wf = await s.start({ workflowExecutionTimeout: days(364), workflowRunTimeout: days(30) });
    await wf.step(
      startTimer('month', days(30)),
      startTimer('year', days(364)),
      scheduleActivity('a', { startToCloseTimeout: days(30), heartbeatTimeout: days(25) }),
      startTimer('witness', millis(500)),
    );
    await wf.pollActivity();
    await wf.step();
  }),

  scenario(
    'a timer of 300 years does not fire early',
    async (s) => {
      const wf = await s.start();
      await wf.step(startTimer('centuries', days(300 * 365)), startTimer('witness', millis(500)));
      await wf.step();
    },
    differs('noDurationCap', [/36500d/g, '109500d']),
  ),

  scenario(
    'timeouts of 300 years do not fire early',
    async (s) => {
      const centuries = days(300 * 365);
      const wf = await s.start({ workflowExecutionTimeout: centuries });
      await wf.step(scheduleActivity('a', { startToCloseTimeout: centuries }), startTimer('witness', millis(500)));
      await wf.pollActivity();
      await wf.step();
    },
    differs('noDurationCap', [/36500d/g, '109500d']),
  ),
];
