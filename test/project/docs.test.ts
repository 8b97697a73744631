import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { type ServiceError, status } from '@grpc/grpc-js';
import { expect, onTestFinished, test } from 'vitest';
import { connectRawClient } from '../../proto/client.ts';
import type { Service, ServiceShape } from '../../proto/codec.ts';
import { OperatorService, WorkflowService } from '../../proto/generated/api.ts';
import { packagePath } from '../../proto/package-files.ts';
import { startTestServer } from '../support/server.ts';

const DOCS = readdirSync(packagePath('docs'), { recursive: true, encoding: 'utf8' }).filter((name) =>
  name.endsWith('.md'),
);
const PAGES = ['README.md', ...DOCS.map((name) => `docs/${name}`)];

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
