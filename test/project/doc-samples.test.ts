// Compiles the samples of the docs as a user would: outside the checkout, against the built package's types.
import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { packagePath } from '../../proto/package-files.ts';
import { compile, generate, writeFiles } from '../codegen/support/generate.ts';
import { filesOfPage, makeUserProject } from '../support/user-project.ts';

const pagesIn = (folder: string) => fs.readdirSync(packagePath(folder)).map((name) => `${folder}/${name}`);
// The tutorial's files import each other, so test/examples/tutorial.test.ts compiles them as a project of their own.
const PAGES = ['README.md', ...['docs', 'docs/sdk', 'docs/protobuf'].flatMap(pagesIn)].filter(
  (page) => page.endsWith('.md') && page !== 'docs/tutorial.md',
);

/** Each is padded to its place on the page, so that an error names the page's own line. */
function samplesOf(page: string): { name: string; code: string }[] {
  const text = fs.readFileSync(packagePath(page), 'utf8');
  return [...text.matchAll(/^ *```(?:ts|typescript)\n(.*?)^ *```/gms)].map(({ 1: code, index }) => {
    const line = text.slice(0, index).split('\n').length;
    return { name: `${page.replaceAll('/', '.')}.${line}.ts`, code: '\n'.repeat(line) + code };
  });
}

test('every TypeScript sample in the README and the SDK pages compiles', async () => {
  const project = makeUserProject(onTestFinished);
  // The pages on protobuf import what is generated from this schema, and one has a schema of its own.
  const schemas = Object.entries({ ...filesOfPage('docs/protobuf.md'), ...filesOfPage('docs/protobuf/schemas.md') });
  writeFiles(project, Object.fromEntries(schemas.filter(([name]) => name.endsWith('.proto'))));
  const parameters = ['cli-enabled', 'enable-xns'];
  expect(await generate(join(project, 'proto'), join(project, 'gen'), parameters)).toEqual({ status: 0, output: '' });
  // The README's workflow imports it.
  fs.copyFileSync(packagePath('examples/order/activities.ts'), join(project, 'activities.ts'));

  const samples = PAGES.flatMap(samplesOf);
  expect(samples.length).toBeGreaterThan(20);
  for (const { name, code } of samples) fs.writeFileSync(join(project, name), code);

  expect(await compile(project)).toEqual({ status: 0, output: '' });
});
