// Gathers the files that users' schemas import, and generates the code with which the plugin and its runtime read them.
import { execFileSync } from 'node:child_process';
import { cpSync, rmSync } from 'node:fs';
import { join } from 'node:path';

/** What our options import from Temporal's API, directly or not. */
const TEMPORAL_FILES = [
  'temporal/api/common/v1/message.proto',
  'temporal/api/enums/v1/common.proto',
  'temporal/api/enums/v1/event_type.proto',
  'temporal/api/enums/v1/reset.proto',
  'temporal/api/enums/v1/workflow.proto',
];

export interface OptionPaths {
  readonly checkout: string;
  /** The root of Temporal's .proto files. */
  readonly temporalApi: string;
  readonly buf: string;
  readonly protocGenEs: string;
}

export function generateOptions({ checkout, temporalApi, buf, protocGenEs }: OptionPaths): void {
  const include = join(checkout, 'include');
  rmSync(include, { recursive: true, force: true });
  cpSync(join(checkout, 'proto/options'), include, { recursive: true });
  for (const file of TEMPORAL_FILES) cpSync(join(temporalApi, file), join(include, file));

  const plugin = {
    local: [process.execPath, protocGenEs],
    out: join(checkout, 'proto/generated/options'),
    opt: ['target=ts', 'import_extension=ts'],
    strategy: 'all',
  };
  const template = JSON.stringify({ version: 'v2', clean: true, plugins: [plugin] });
  execFileSync(process.execPath, [buf, 'generate', include, '--template', template], { stdio: 'inherit' });
}
