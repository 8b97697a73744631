// Keeps imports pointing one way: frontend → history, matching, visibility, schedules → store → proto.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { posix } from 'node:path';
import { expect, test } from 'vitest';
import { packagePath } from '../../proto/package-files.ts';

const FOUNDATION = ['proto', 'server/common'];
const BELOW_SERVICES = [...FOUNDATION, 'server/store'];
const SERVICES = [
  'server/history',
  'server/matching',
  'server/concurrency',
  'server/visibility',
  'server/schedules',
  'server/cluster',
];
const COMPOSITION_ROOT = ['proto', 'server', 'migrations'];

/** What each part may import besides itself. The first part that holds a file decides. */
const MAY_IMPORT: Readonly<Record<string, readonly string[]>> = {
  proto: [],
  'server/common': ['proto'],
  'server/store': [...FOUNDATION, 'migrations'],
  ...Object.fromEntries(SERVICES.map((service) => [service, BELOW_SERVICES])),
  'server/access': BELOW_SERVICES,
  'server/housekeeping': [...BELOW_SERVICES, ...SERVICES],
  'server/hooks': [...BELOW_SERVICES, 'server/history'],
  'server/transactions': [...BELOW_SERVICES, 'server/history'],
  'server/verify': [...BELOW_SERVICES, 'server/history'],
  'server/time-skipping': [...BELOW_SERVICES, ...SERVICES, 'server/housekeeping', 'server/transactions'],
  'server/frontend': [
    ...BELOW_SERVICES,
    ...SERVICES,
    'server/access',
    'server/housekeeping',
    'server/hooks',
    'server/transactions',
  ],
  'server/console/ui': ['proto/generated/browser'],
  'server/console': [...BELOW_SERVICES, ...SERVICES, 'server/access', 'server/frontend'],
  'server/assemble.ts': COMPOSITION_ROOT,
  'server/core.ts': COMPOSITION_ROOT,
  'server/foundation.ts': COMPOSITION_ROOT,
  'server/options.ts': COMPOSITION_ROOT,
  'server/server.ts': COMPOSITION_ROOT,
  'server/stopping.ts': COMPOSITION_ROOT,
  'server/cli': COMPOSITION_ROOT,
  'sdk/testing': ['sdk', 'proto', 'server'],
  sdk: ['proto'],
};

interface Import {
  readonly file: string;
  /** A path from the root of the checkout, or the name of a package. */
  readonly target: string;
  readonly isPackage: boolean;
}

function isWithin(path: string, part: string): boolean {
  return path === part || path.startsWith(`${part}/`);
}

function sourceFiles(folder: string): string[] {
  if (!existsSync(packagePath(folder))) return [];
  return readdirSync(packagePath(folder), { recursive: true, encoding: 'utf8' })
    .map((name) => `${folder}/${name.replaceAll('\\', '/')}`)
    .filter((file) => /\.tsx?$/.test(file) && !file.endsWith('.test.ts'));
}

function importsOf(file: string): Import[] {
  const source = readFileSync(packagePath(file), 'utf8');
  const statements = source.matchAll(/(?:^(?:import|export|}) (?:.* )?from |^import |\bimport\()'([^']+)'/gm);
  return [...statements].map(([, specifier = '']) => {
    const isPackage = !specifier.startsWith('.');
    return { file, isPackage, target: isPackage ? specifier : posix.join(posix.dirname(file), specifier) };
  });
}

function pointsTheRightWay({ file, target }: Import): boolean {
  const rule = Object.entries(MAY_IMPORT).find(([part]) => isWithin(file, part));
  if (rule === undefined) throw new Error(`${file} is in no known part; give its folder a line in MAY_IMPORT.`);
  return rule.flat().some((part) => isWithin(target, part));
}

const imports = ['proto', 'server', 'sdk'].flatMap(sourceFiles).flatMap(importsOf);

test('imports point one way', () => {
  const internal = imports.filter(({ isPackage }) => !isPackage);
  expect(internal).toContainEqual({ file: 'server/cli/serve.ts', target: 'server/server.ts', isPackage: false });
  expect(internal.filter((entry) => !pointsTheRightWay(entry))).toEqual([]);
});

test('only the store, and the code that runs the embedded Postgres, use a database driver', () => {
  const drivers = imports.filter(({ target }) => target === 'pg' || target === 'kysely');
  const mayUseDriver = (file: string): boolean =>
    isWithin(file, 'server/store') || isWithin(file, 'server/cli/postgres');
  expect(drivers.filter(({ file }) => !mayUseDriver(file))).toEqual([]);
});

test('shipped code imports only packages that are installed with it', () => {
  const { dependencies } = JSON.parse(readFileSync(packagePath('package.json'), 'utf8'));
  const isInstalled = (target: string): boolean => Object.keys(dependencies).some((name) => isWithin(target, name));
  const packages = imports.filter(({ isPackage, target }) => isPackage && !target.startsWith('node:'));
  // Optional peers, which only those who trace or generate code need.
  const isPeer = ({ file, target }: Import): boolean =>
    (isWithin(file, 'sdk/opentelemetry') && target === '@opentelemetry/api') ||
    (isWithin(file, 'sdk/codegen/plugin') && target === '@bufbuild/protoplugin');
  const isBundled = ({ file }: Import): boolean => isWithin(file, 'server/console/ui');
  expect(packages.filter((entry) => !isInstalled(entry.target) && !isPeer(entry) && !isBundled(entry))).toEqual([]);
});
