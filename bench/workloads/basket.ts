// The workflow behind the workloads of messages: a basket that takes items until it is told to finish.
import { completeWorkflow } from './commands.ts';
import { fromPayloads, toPayloads } from './payloads.ts';
import type { RunCode, RunStart } from './workload.ts';

export const BASKET = 'basket';
/** Both a signal and an update. */
export const ADD = 'add';
export const FINISH = 'finish';

export function withItem(contents: string, item: string | undefined): string {
  return `${contents}, ${item}`;
}

export function createBasket({ input }: RunStart): RunCode {
  let contents = input;
  let isFinished = false;
  return {
    apply(event) {
      const signal = event.workflowExecutionSignaledEventAttributes;
      if (signal?.signalName === ADD) contents = withItem(contents, fromPayloads(signal.input));
      if (signal?.signalName === FINISH) isFinished = true;
      const update = event.workflowExecutionUpdateAcceptedEventAttributes?.acceptedRequest;
      if (update !== undefined) contents = withItem(contents, fromPayloads(update.input?.args));
    },
    decide: () => (isFinished ? [completeWorkflow(toPayloads(contents))] : []),
    answerQuery: () => contents,
    answerUpdate: (item) => withItem(contents, item),
  };
}
