// Finds the parts of a run's code in its bundle.
import type { Workflow } from '../../common/definitions.ts';
import { describeValue } from '../../common/describe-value.ts';
import type { FailureConverter } from '../../common/failure-converter.ts';
import type { PayloadConverter } from '../../common/payload-converter.ts';
import type { WorkflowInterceptors } from '../interceptors.ts';
import { Converters } from './converters.ts';
import type { BundleExports } from './host.ts';

export function convertersOf(bundle: BundleExports): Converters {
  const payload = bundle.payloadConverter?.().payloadConverter as PayloadConverter | undefined;
  const failure = bundle.failureConverter?.().failureConverter as FailureConverter | undefined;
  return new Converters(payload, failure);
}

export function interceptorsOf(bundle: BundleExports): WorkflowInterceptors[] {
  const factories = bundle.interceptors().map((module) => module.interceptors);
  return factories
    .filter((factory) => factory !== undefined)
    .map((factory) => {
      if (typeof factory !== 'function') {
        throw new TypeError(
          `A module exports ${describeValue(factory)} as "interceptors". Export a function that returns them.`,
        );
      }
      const interceptors = factory();
      if (interceptors.internals?.length > 0) {
        throw new TypeError(
          'Workflow interceptors of the kind "internals" are not supported. Use inbound and outbound ones.',
        );
      }
      return interceptors;
    });
}

/** A default export takes the types that have no function of their own. */
export function workflowOf(bundle: BundleExports, workflowType: string): Workflow {
  const modules = bundle.workflows();
  const exported = (name: string): unknown[] => {
    const values = modules.filter((module) => Object.hasOwn(module, name)).map((module) => module[name]);
    return [...new Set(values.filter((value) => typeof value === 'function'))];
  };
  const named = exported(workflowType);
  const [workflow, rival] = named.length > 0 ? named : exported('default');
  if (rival !== undefined)
    throw new TypeError(`Two of the worker's modules export a workflow for "${workflowType}". Rename one.`);
  if (workflow !== undefined) return workflow as Workflow;
  const known = modules.flatMap((module) => Object.keys(module).filter((name) => typeof module[name] === 'function'));
  throw new TypeError(
    `This worker has no workflow "${workflowType}". It has: ${known.join(', ') || 'none'}. ` +
      'Export the function from the workflows module, or start the workflow on the queue of a worker that does.',
  );
}
