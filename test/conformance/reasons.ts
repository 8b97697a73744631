/** Why Perdure departs from Temporal. A scenario that shows a departure names its reason, and the text that changes. */
export const REASONS = {
  resentOnce: 'A request sent again takes effect once and gets its first reply, whatever became of the run in between.',
  updateIdsSpanRuns: "An update id belongs to the chain of runs, so a reset does not forget an update's outcome.",
  nothingWaitsForThePast: 'No sequence of calls leaves a run waiting for something that has already happened.',
  childrenReportAfterReset:
    "A reset run asks its children how they ended, so their events follow its task's Scheduled event.",
  resetClosesChildren:
    'A child that the reset run never started gets its close policy, which frees its id for the new run.',
  closingTaskIsCarriedOut: 'What history says was asked for is carried out, even if the same task closed the run.',
  runIsKept: 'A workflow task that is too large fails, but the run is kept, so that a fixed worker can rescue it.',
  nothingUnseenIsAcknowledged:
    'The request that takes a history over its limit is refused, since no worker would see it.',
  noDurationCap: 'Timers and timeouts are not capped at 100 years.',
  noSystemRateLimit: 'A queue has no rate limit unless a worker asks for one.',
  closedRunsHaveNothingPending: 'A closed run waits for nothing, so it is described with no pending task or activity.',
  realCloseEvent: 'The close event is always the stored one. Temporal disguises it for clients that predate retries.',
  identityIsKept: "A task's Started event names the worker that took it, even when it is stored late or not at all.",
  sameStartReply: 'An update-with-start gives the same start reply as a start would.',
  startEventIsFirst:
    "A start's request id points at the Started event. After a signal-with-start, Temporal is off by one.",
  buildIdIsKept: 'A checksum is also recorded as the build id, which is where SDKs look for it on replay.',
  updateOutlivesRefusal:
    'An update is delivered again when a signal, and no fault of its own, failed the task that carried it.',
  badInputIsNotInternal: 'Malformed input is refused like any other, where Temporal fails with INTERNAL.',
  pausedHistoryReplays:
    'A pause ends a waiting task as timed out. The official TypeScript worker cannot replay its failure, and is stuck.',
  pauseHolds: 'Nothing starts in a pause: not the retry of an activity, nor the run that follows a timeout.',
  pauseLosesNothing: "A pause costs no work: a task's results are kept, and the wait for a worker does not time out.",
  delayedRunCanPause: 'A run that waits for its first task can be paused, where Temporal fails with INTERNAL.',
  newOptionsReachWorkers:
    "An activity's task carries the options that hold for it, and not those it was scheduled with.",
  optionsChangeNothingElse: "A change of options keeps the activity's last failure, and its reply has one form.",
} as const;
