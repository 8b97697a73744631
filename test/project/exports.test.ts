// A name that has been released must stay, so each one is added on purpose: `npx vitest run FILE --update`.
import { readFileSync } from 'node:fs';
import { API } from 'typescript/sync';
import { afterAll, expect, test } from 'vitest';
import { packagePath } from '../../proto/package-files.ts';

const manifest: { exports: Record<string, string | { default: string }> } = JSON.parse(
  readFileSync(packagePath('package.json'), 'utf8'),
);
const entries = Object.entries(manifest.exports).flatMap(([subpath, entry]) => {
  if (typeof entry === 'string') return [];
  return { name: subpath.replace('./', ''), declarations: packagePath(entry.default.replace(/\.js$/, '.d.ts')) };
});

// The compiler is asked because importing a module would not show its types.
const compiler = new API();
afterAll(() => compiler.close());
const roots = entries.map(({ declarations }) => declarations);
const program = compiler.createProgram(roots, { noLib: true, types: [] });
const { checker } = program.getProject();

function exportedNames(file: string): string[] {
  const source = program.getSourceFile(file);
  const module = source && checker.getSymbolAtLocation(source);
  if (module === undefined) throw new Error(`${file} is not a module. Run \`npm run build\` first.`);
  const names = checker.getExportsOfModule(module).map(({ name }) => name);
  return names.sort();
}

test.each(entries)('perdure/$name exports the listed values and types, and no others', async (entry) => {
  const list = `${exportedNames(entry.declarations).join('\n')}\n`;
  await expect(list).toMatchFileSnapshot(`exports/${entry.name.replaceAll('/', '-')}.txt`);
});
