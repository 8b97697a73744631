// Cross-namespace activities take their methods' names, which a worker can give to only one activity each.
import type { DescMethod, DescService } from '@bufbuild/protobuf';
import { cancelType } from '../../xns/names.ts';
import { isCallable, type ServiceModel } from '../model.ts';
import type { Problems } from '../problems.ts';

interface Claim {
  readonly activityType: string | undefined;
  readonly source: DescMethod | DescService;
  readonly purpose: string;
}

/** These are warnings, since the schema may be shared with those who never register both. */
export function checkXnsNames(service: ServiceModel, problems: Problems): void {
  if (!isCallable(service)) return;
  const owners = new Map<string | undefined, Claim>();
  for (const claim of claimsOf(service)) {
    const owner = owners.get(claim.activityType);
    if (owner === undefined) owners.set(claim.activityType, claim);
    else {
      problems.warn(
        claim.source,
        `The cross-namespace activities for ${owner.purpose} and ${claim.purpose} both have the type ` +
          `${JSON.stringify(claim.activityType)}, so they cannot be registered. Give a method another "name".`,
      );
    }
  }
  for (const { desc, spec } of service.activities) {
    const owner = owners.get(spec.name);
    if (owner === undefined) continue;
    problems.warn(
      desc,
      `Its activity and the cross-namespace activity for ${owner.purpose} both have the type ` +
        `${JSON.stringify(spec.name)}, so one worker cannot have both. Give the activity another "name", ` +
        'or rename the other with a filter.',
    );
  }
}

function claimsOf({ desc: service, workflows, queries, signals, updates }: ServiceModel): Claim[] {
  const derived = workflows.flatMap((workflow): Claim[] => {
    const { desc: source, spec } = workflow;
    const withStart = [...workflow.signals, ...workflow.updates].filter(({ reference }) => reference.start);
    return [
      { activityType: spec.xnsGetName, source, purpose: `awaiting ${source.name}` },
      ...withStart.map(({ desc, reference }) => ({
        activityType: reference.xnsStartName,
        source,
        purpose: `starting ${source.name} with ${desc.parent.name}.${desc.name}`,
      })),
    ];
  });
  const own = [...workflows, ...queries, ...signals, ...updates].map(({ desc, kind, spec }) => ({
    activityType: spec.name,
    source: desc,
    purpose: `the ${kind} ${desc.name}`,
  }));
  return [{ activityType: cancelType(service.typeName), source: service, purpose: 'cancelling' }, ...derived, ...own];
}
