// The `workflow` commands that change nothing.
import { Option } from 'commander';
import type { CountWorkflowsResponse_Group } from '../../../proto/generated/admin.ts';
import type { ClientCommand } from '../client/client-command.ts';
import { RUN_ID } from '../client/options.ts';
import { awaitOutcome, followEvents, printOutcome, remarkIfUnserved } from '../client/outcomes.ts';
import { LIMIT, type LimitFlags, printPages } from '../client/pages.ts';
import { Table } from '../client/table.ts';
import { describeRun, EVENT_COLUMNS, RUN_COLUMNS } from '../client/workflow-views.ts';

interface FilterFlags extends LimitFlags {
  readonly filter?: string;
}

interface RunFlags extends LimitFlags {
  readonly runId?: string;
  readonly follow?: true;
}

export const list: ClientCommand<FilterFlags> = {
  usage: 'list',
  description: 'list runs',
  options: [new Option('--filter <filter>', `as in "ExecutionStatus = 'Failed' ORDER BY StartTime"`), LIMIT],
  run: ({ server, output }, { filter, limit }) =>
    printPages(output, {
      noun: 'runs',
      limit,
      read: (page) => server.persist('ListWorkflows', { filter, ...page }),
      itemsOf: (page) => page.runs,
      columns: RUN_COLUMNS,
    }),
};

export const count: ClientCommand<FilterFlags> = {
  usage: 'count',
  description: 'count runs',
  options: [new Option('--filter <filter>', `as in "WorkflowType = 'order' GROUP BY ExecutionStatus"`)],
  async run({ server, output }, { filter }) {
    output.progress.update('Counting runs');
    const reply = await server.call('CountWorkflows', { filter });
    const groups = new Table<CountWorkflowsResponse_Group>({
      COUNT: (group) => group.count,
      GROUP: (group) => group.valuesJson.join(', '),
    });
    await output.reply(reply, ...(reply.groups.length === 0 ? [String(reply.count)] : groups.lines(reply.groups)));
  },
};

export const describe: ClientCommand<RunFlags> = {
  usage: 'describe <workflow-id>',
  description: 'show a run and what it is waiting for',
  options: [RUN_ID],
  async run({ server, output }, { runId }, workflowId) {
    const description = await server.call('DescribeWorkflow', { workflowId, runId });
    await output.reply(description, ...describeRun(description));
  },
};

export const history: ClientCommand<RunFlags> = {
  usage: 'history <workflow-id>',
  description: "print a run's events",
  options: [RUN_ID, LIMIT, new Option('--follow', 'go on until the workflow closes').conflicts('limit')],
  run(session, { runId = '', limit, follow }, workflowId) {
    if (follow) return followEvents(session, { workflowId, runId });
    return printPages(session.output, {
      noun: 'events',
      limit,
      read: (page) => session.server.persist('GetHistory', { workflowId, runId, ...page }),
      itemsOf: (page) => page.events,
      columns: EVENT_COLUMNS,
    });
  },
};

export const exportHistory: ClientCommand<RunFlags> = {
  usage: 'export <workflow-id>',
  description: "print a run's history as the JSON that replayers read",
  options: [RUN_ID],
  async run({ server, output }, { runId }, workflowId) {
    const events: string[] = [];
    let pageToken: Uint8Array | undefined;
    do {
      const page = await server.persist('ExportHistory', { workflowId, runId, pageToken });
      events.push(...page.eventsJson);
      pageToken = page.nextPageToken;
    } while (pageToken.length > 0);
    await output.print([`{"events":[${events.join(',')}]}`]);
  },
};

export const result: ClientCommand<RunFlags> = {
  usage: 'result <workflow-id>',
  description: 'wait until a workflow closes, and print its result',
  options: [RUN_ID],
  async run(session, { runId }, workflowId) {
    // Settles which run is meant, so that a wait that resumes after an outage is for the same one.
    const { run } = await session.server.call('DescribeWorkflow', { workflowId, runId });
    if (run?.status === 'Running') await remarkIfUnserved(session, run.taskQueue);
    const outcome = await awaitOutcome(session, { workflowId, runId: run?.runId ?? '' });
    await printOutcome(session, `Workflow ${workflowId}`, outcome);
  },
};
