import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { type ServiceError, status } from '@grpc/grpc-js';
import { Command } from 'commander';
import { expect, onTestFinished, test } from 'vitest';
import { connectRawClient } from '../../proto/client.ts';
import type { Service, ServiceShape } from '../../proto/codec.ts';
import { OperatorService, WorkflowService } from '../../proto/generated/api.ts';
import { packagePath } from '../../proto/package-files.ts';
import { addDevCommand } from '../../server/cli/commands/dev.ts';
import { addStartCommand } from '../../server/cli/commands/start.ts';
import { DEFAULT_LIMITS, type Limits, limitFlag } from '../../server/common/limits.ts';
import { startTestServer } from '../support/server.ts';

const DOCS = readdirSync(packagePath('docs'), { recursive: true, encoding: 'utf8' }).filter((name) =>
  name.endsWith('.md'),
);
const EXAMPLES = readdirSync(packagePath('examples')).map((name) =>
  name.endsWith('.md') ? name : `${name}/README.md`,
);
const PAGES = [
  'README.md',
  'CONTRIBUTING.md',
  ...DOCS.map((name) => `docs/${name}`),
  ...EXAMPLES.map((name) => `examples/${name}`),
];

const read = (page: string) => readFileSync(packagePath(page), 'utf8');

test('every file that the docs name or link to exists', () => {
  const paths = PAGES.flatMap((page) => {
    const named = [...read(page).matchAll(/`((?:server|sdk|proto|test|bench|migrations|examples)\/[\w./-]*)`/g)];
    const linked = [...read(page).matchAll(/\]\((?!https?:)([^)#]+)/g)];
    return [...named.map(([, path = '']) => path), ...linked.map(([, path = '']) => join(dirname(page), path))];
  });
  expect(paths.length).toBeGreaterThan(20);
  expect(paths.filter((path) => !existsSync(packagePath(path)))).toEqual([]);
});

test('every heading that the docs link to exists', () => {
  const anchors = PAGES.flatMap((page) =>
    [...read(page).matchAll(/^#+ (.+)$/gm)].map(([, title = '']) => {
      const words = title.toLowerCase().replace(/[^\w -]/g, '');
      return `${page}#${words.replaceAll(' ', '-')}`;
    }),
  );
  const links = PAGES.flatMap((page) =>
    [...read(page).matchAll(/\]\((?!https?:)([^)#]*)(#[^)]+)\)/g)].map(
      ([, path, anchor]) => (path ? join(dirname(page), path) : page) + anchor,
    ),
  );
  expect(links.length).toBeGreaterThan(20);
  expect(links.filter((link) => !anchors.includes(link))).toEqual([]);
});

test('the reference has every flag of dev and start, with its variable and default, and no other', () => {
  const program = new Command();
  addDevCommand(program);
  addStartCommand(program);
  const actual = program.commands.flatMap((command) =>
    command.options.map(({ long, envVar, defaultValue = '' }) => `${command.name()} ${long} ${envVar} ${defaultValue}`),
  );

  const rows = read('docs/configuration.md').matchAll(/^\| `(--[\w-]+)` \| `(\w+)` \| (\w+) \| (?:`(.+?)` \|)?/gm);
  const settings = [...rows].flatMap(([, flag, variable, takers, value = '']) =>
    (takers === 'both' ? ['dev', 'start'] : [takers]).map((command) => `${command} ${flag} ${variable} ${value}`),
  );
  // test/limits/bounds.test.ts holds docs/limits.md to these.
  const limits = Object.entries(DEFAULT_LIMITS).flatMap(([name, value]) => {
    const flag = limitFlag(name as keyof Limits);
    const variable = `PERDURE_${flag.slice(2).toUpperCase().replaceAll('-', '_')}`;
    return ['dev', 'start'].map((command) => `${command} ${flag} ${variable} ${value}`);
  });
  expect([...settings, ...limits].toSorted()).toEqual(actual.toSorted());
});

test('the messages that troubleshooting quotes are in the source', () => {
  const files = ['server', 'sdk'].flatMap((folder) =>
    readdirSync(packagePath(folder), { recursive: true, encoding: 'utf8' }).map((name) => `${folder}/${name}`),
  );
  const sources = files.filter((file) => /(?<!\.test)\.tsx?$/.test(file)).map(read);
  const messages = [...read('docs/troubleshooting.md').matchAll(/^\| `([^`]+)`/gm)].map(([, text = '']) => text);
  const isInSource = (message: string) =>
    sources.some((source) => message.split('…').every((part) => source.includes(part)));
  expect(messages.length).toBeGreaterThan(20);
  expect(messages.filter((message) => !isInSource(message))).toEqual([]);
});

test('the table of RPCs says what the server does', async () => {
  const rows = read('docs/compatibility.md').matchAll(/^\|[^|]+\| (Implemented|Unimplemented) \|(.+)\|$/gm);
  const documented = [...rows].flatMap(([, state, names = '']) =>
    (names.match(/\w+/g) ?? []).map((name) => `${name} ${state}`),
  );

  const { address } = await startTestServer();
  const actual: string[] = [];
  for (const service of [WorkflowService, OperatorService] as Service<ServiceShape>[]) {
    const client = connectRawClient(service, address);
    onTestFinished(() => client.close());
    for (const name of Object.keys(service.methods)) {
      const error = (await client[name]?.({}).catch((thrown) => thrown)) as Partial<ServiceError>;
      expect(error.code, name).not.toBe(status.INTERNAL);
      if (error.code === status.UNIMPLEMENTED) expect(error.details).toContain(name);
      actual.push(`${name} ${error.code === status.UNIMPLEMENTED ? 'Unimplemented' : 'Implemented'}`);
    }
  }
  expect(documented.toSorted()).toEqual(actual.toSorted());
});
