import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { IMAGE_NODE_FLAGS } from '../../bench/perdure-command.ts';
import { packagePath } from '../../proto/package-files.ts';

test('the benchmark gives Node the flags that the image does', () => {
  const entryPoint = /^ENTRYPOINT (.*)$/m.exec(readFileSync(packagePath('Dockerfile'), 'utf8'))?.[1];
  expect(JSON.parse(entryPoint ?? '[]').slice(1, -1)).toEqual(IMAGE_NODE_FLAGS);
});
