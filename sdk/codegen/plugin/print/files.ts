// Output is split so that a workflow bundle never imports what needs Node.
import type { DescFile } from '@bufbuild/protobuf';
import type { Schema, Target } from '@bufbuild/protoplugin';
import { isCallable, type ServiceModel } from '../model.ts';
import type { Parameters } from '../parameters.ts';
import type { Problems } from '../problems.ts';
import { hasCli } from '../read/cli.ts';
import { printCli } from './cli.ts';
import { printClient } from './client.ts';
import { Output, type Part } from './output.ts';
import { printShared } from './shared.ts';
import { printTestClient } from './test-client.ts';
import { printWorkflowHelpers } from './workflow-helpers.ts';
import { printWorkflowTypes } from './workflow-types.ts';
import { printXnsActivities } from './xns-activities.ts';
import { printXnsCalls } from './xns-calls.ts';

type Printer = (out: Output, service: ServiceModel) => void;

export function printFiles(
  schema: Schema<Parameters>,
  target: Target,
  file: DescFile,
  services: readonly ServiceModel[],
  problems: Problems,
): void {
  const print = (part: Part, chosen: readonly ServiceModel[], ...printers: Printer[]): void => {
    const out = new Output(schema, target, file, part, problems);
    for (const service of chosen) for (const printer of printers) printer(out, service);
  };
  const callable = services.filter(isCallable);
  print('', services, printShared);
  print('_workflow', services, printWorkflowTypes, printXnsCalls, printWorkflowHelpers);
  print('_client', callable, printClient, printXnsActivities);
  print('_testing', callable, printTestClient);
  if (schema.options.cliEnabled) print('_cli', services.filter(hasCli), printCli);
}
