import { readdirSync, readFileSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { parse } from 'yaml';
import { connectRawClient } from '../../proto/client.ts';
import { WorkflowService } from '../../proto/generated/api.ts';
import { packagePath } from '../../proto/package-files.ts';
import { startWorkflow } from '../cli/workflow-calls.ts';
import { namespace, testDatabaseUrl } from '../support/server.ts';
import { startServerProcess } from '../support/server-process.ts';
import { type Exported, findUnknownNames, readExported } from './metric-names.ts';

interface Query {
  readonly expr: string;
  readonly shownLabels?: readonly string[];
}

const read = (path: string): string => readFileSync(packagePath(path), 'utf8');
const captures = (text: string, pattern: RegExp): string[] => [...text.matchAll(pattern)].map(([, part = '']) => part);
const metricsIn = (page: string): string[] => captures(read(page), /`((?:perdure|process|nodejs)_\w+(?:\{.*?\})?)`/g);

function alertQueries(): Query[] {
  const { groups }: { groups: { rules: { expr: string; annotations: object }[] }[] } = parse(
    read('deploy/prometheus/alerts.yaml'),
  );
  return groups
    .flatMap(({ rules }) => rules)
    .map(({ expr, annotations }) => ({ expr, shownLabels: captures(JSON.stringify(annotations), /\$labels\.(\w+)/g) }));
}

function dashboardQueries(): Query[] {
  const text = read('deploy/grafana/dashboard.json');
  const { panels }: { panels: { targets: { expr: string; legendFormat: string }[] }[] } = JSON.parse(text);
  const variables = [...text.matchAll(/label_values\((\w+), (\w+)\)/g)];
  return panels
    .flatMap(({ targets }) => targets)
    .map(({ expr, legendFormat }): Query => ({ expr, shownLabels: captures(legendFormat, /\{\{(\w+)\}\}/g) }))
    .concat(variables.map(([, expr = '', label = '']) => ({ expr, shownLabels: [label] })));
}

function documentedQueries(): Query[] {
  const pages = readdirSync(packagePath('docs'), { recursive: true, encoding: 'utf8' }).map((name) => `docs/${name}`);
  return ['README.md', ...pages.filter((page) => page.endsWith('.md'))].flatMap(metricsIn).map((expr) => ({ expr }));
}

/** A metric with labels has no series until its event has happened, so this closes a run and fails a call. */
async function scrapeUsedServer(processes: string): Promise<Exported> {
  const databaseUrl = await testDatabaseUrl();
  const server = await startServerProcess(['start', '--processes', processes, '--database-url', databaseUrl]);
  const client = connectRawClient(WorkflowService, server.address);
  onTestFinished(() => client.close());
  await startWorkflow(server.address, 'brief');
  await client.TerminateWorkflowExecution({ namespace, workflowExecution: { workflowId: 'brief' } });
  await expect(client.DescribeNamespace({ namespace: 'missing' })).rejects.toThrow('NOT_FOUND');
  return readExported(await (await fetch(`${server.httpUrl}/metrics`)).text());
}

test('the alerts, the dashboard and the docs name only metrics and labels that the server has', async () => {
  const [single, combined] = await Promise.all([scrapeUsedServer('1'), scrapeUsedServer('2')]);
  // Those of the garbage collector appear only once it has run.
  const lasting = (names: Iterable<string>) => [...names].filter((name) => !name.startsWith('nodejs_gc_')).sort();
  expect(lasting(combined.keys())).toEqual(lasting([...single.keys(), 'perdure_process_restarts_total']));

  for (const queries of [alertQueries(), dashboardQueries(), documentedQueries()]) {
    expect(queries.length).toBeGreaterThan(10);
    expect(queries.flatMap(({ expr, shownLabels }) => findUnknownNames(combined, expr, shownLabels))).toEqual([]);
  }
  const documented = metricsIn('docs/operations.md').map((series) => series.replace(/\{.*/, ''));
  const ours = [...combined.keys()].filter((name) => /^perdure_/.test(name) && !/_(bucket|sum|count)$/.test(name));
  expect(ours.filter((name) => !documented.includes(name))).toEqual([]);
});

test.each([
  ['sum(rate(error_total[5m])) > 1', [], 'error_total'],
  ['errors_total{status="INTERNAL"}', [], 'errors_total{status}'],
  ['errors_total{code=~"INTERNAL|UNAVAILBLE"}', [], 'errors_total{code=UNAVAILBLE}'],
  ['sum by (job, queue) (errors_total)', [], 'errors_total{queue}'],
  ['errors_total', ['pod'], 'errors_total{pod}'],
  ['sum by (job) (errors_total)', ['code'], 'code is grouped away'],
])('the check finds the mistake in %s, showing %j', (query, shownLabels, mistake) => {
  const exported = readExported('errors_total{code="INTERNAL"} 1\n');
  expect(findUnknownNames(exported, query, shownLabels)).toEqual([mistake]);
});
