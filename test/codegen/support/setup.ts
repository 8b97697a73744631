// Vitest's global setup: generates the code that the tests of typed workflows import, unless it is up to date.
import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { packagePath } from '../../../proto/package-files.ts';
import { generate } from './generate.ts';

const SCHEMAS = packagePath('test/codegen/proto');
const OUT = packagePath('test/codegen/generated');
const PARAMETERS = ['cli-enabled=true', 'enable-xns=true', 'ignore-acronyms=AWS'];

export default async function setup(): Promise<void> {
  const hash = createHash('sha256').update(fs.readFileSync(packagePath('dist/.inputs-hash')));
  const names = fs.readdirSync(SCHEMAS, { recursive: true, encoding: 'utf8' }).sort();
  for (const name of names.filter((file) => file.endsWith('.proto'))) {
    hash.update(name).update(fs.readFileSync(join(SCHEMAS, name)));
  }
  const digest = hash.update(PARAMETERS.join()).digest('hex');
  const stamp = join(OUT, '.inputs-hash');
  if (fs.existsSync(stamp) && fs.readFileSync(stamp, 'utf8') === digest) return;

  const { status, output } = await generate(SCHEMAS, OUT, PARAMETERS);
  if (status !== 0) throw new Error(`The tests' schemas could not be generated:\n${output}`);
  fs.writeFileSync(stamp, digest);
}
