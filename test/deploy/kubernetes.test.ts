import { readdirSync, readFileSync } from 'node:fs';
import { Command } from 'commander';
import type { IDeployment } from 'kubernetes-models/apps/v1/Deployment';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { PACKAGE_VERSION, packagePath } from '../../proto/package-files.ts';
import { addStartCommand } from '../../server/cli/commands/start.ts';
import { findSchemaFaults } from './kubernetes-schemas.ts';

const FOLDER = 'deploy/kubernetes';
const MANIFESTS = readdirSync(packagePath(FOLDER)).filter((name) => name !== 'kustomization.yaml');

const read = (name: string): string => readFileSync(packagePath(`${FOLDER}/${name}`), 'utf8');

test.each(MANIFESTS)("%s fits Kubernetes' schema", (name) => {
  expect(findSchemaFaults(parse(read(name)))).toEqual([]);
});

test.each([
  ['a misspelt field', 'readOnlyRootFilesystem', 'readOnlyRootFileSystem', 'readOnlyRootFileSystem is not in'],
  ['a field in the wrong place', 'runAsGroup: 1000', 'privileged: false', 'spec/securityContext/privileged is not in'],
  ['a number for a string', 'value: "7300"', 'value: 7300', 'env/2/value must be string'],
  ['a value outside its choices', 'type: RollingUpdate', 'type: Rolling', 'strategy/type must be equal to one of'],
  ['a missing field', 'key: url', 'optional: false', 'must have required property key'],
  ['a version that is gone', 'apps/v1', 'apps/v1beta2', 'apiVersion must be equal to one of'],
])('the check finds %s', (_mistake, right, wrong, fault) => {
  const planted = parse(read('deployment.yaml').replace(right, wrong));
  expect(findSchemaFaults(planted)).toEqual([expect.stringContaining(fault)]);
});

test('the kustomization lists every manifest, and names this version', () => {
  const { resources, images } = parse(read('kustomization.yaml'));
  expect(resources.toSorted()).toEqual(MANIFESTS.toSorted());
  expect(images).toEqual([{ name: 'perdure', newTag: PACKAGE_VERSION }]);
});

test("the pod's variables are settings of the server, and its ports are those that the server opens", () => {
  const program = new Command();
  addStartCommand(program);
  const defaults = new Map(program.commands[0]?.options.map(({ envVar, defaultValue }) => [envVar, defaultValue]));
  const deployment: IDeployment = parse(read('deployment.yaml'));
  const { env = [], ports } = deployment.spec?.template.spec?.containers[0] ?? {};
  const portOf = (variable: string): number =>
    Number(env.find(({ name }) => name === variable)?.value ?? defaults.get(variable));

  expect(env.filter(({ name }) => !defaults.has(name))).toEqual([]);
  expect(ports).toEqual([
    { name: 'grpc', containerPort: portOf('PERDURE_PORT') },
    { name: 'http', containerPort: portOf('PERDURE_HTTP_PORT') },
    { name: 'node', containerPort: portOf('PERDURE_NODE_PORT') },
  ]);
  const allowed = [...read('network-policy.yaml').matchAll(/- port: (\d+)/g)].map(([, port]) => Number(port));
  expect(allowed).toEqual(ports?.map(({ containerPort }) => containerPort));
});
