// A workflow interceptor that keeps all of a test's work on the queue of its one worker.
import { type WorkflowInterceptors, workflowInfo } from '../../workflow/index.ts';

export function interceptors(): WorkflowInterceptors {
  const redirected = <Input extends { options: { taskQueue?: string } }>(input: Input): Input => ({
    ...input,
    options: { ...input.options, taskQueue: workflowInfo().taskQueue },
  });
  return {
    outbound: [
      {
        scheduleActivity: (input, next) => next(redirected(input)),
        startChildWorkflowExecution: (input, next) => next(redirected(input)),
        continueAsNew: (input, next) => next(redirected(input)),
      },
    ],
  };
}
