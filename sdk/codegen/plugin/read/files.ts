import type { DescFile } from '@bufbuild/protobuf';
import type { Context, ServiceModel } from '../model.ts';
import { kindsOf } from './kinds.ts';
import { readService } from './services.ts';
import { checkXnsNames } from './xns-clashes.ts';

/** The services of a file that have an annotated method. */
export function readFile(file: DescFile, context: Context): ServiceModel[] {
  const messages = context.allFiles.flatMap((other) => other.messages);
  const options = messages.find(({ typeName }) => typeName === 'temporal.v1.WorkflowOptions');
  // Options are read by number, and without the file the same numbers are someone else's.
  if (options === undefined || file.services.length === 0) return [];
  if (options.fields.some(({ name }) => name === 'signals' || name === 'workflow_execution_timeout')) {
    context.problems.error(
      file,
      'Its temporal/v1/temporal.proto is that of protoc-gen-go-tmprl, whose options mean other things. ' +
        'Compile against the one in node_modules/perdure/include, and rewrite the options for it.',
    );
    return [];
  }
  const annotated = file.services.filter(({ methods }) => methods.some((method) => kindsOf(method).length > 0));
  const services = annotated.map((service) => readService(service, context));
  if (context.parameters.enableXns) for (const service of services) checkXnsNames(service, context.problems);
  return services;
}
