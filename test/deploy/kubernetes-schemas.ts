// Checks a manifest against Kubernetes' OpenAPI schemas, which kubernetes-models carries as compiled validators.
import { Deployment } from 'kubernetes-models/apps/v1/Deployment';
import { NetworkPolicy } from 'kubernetes-models/networking.k8s.io/v1/NetworkPolicy';
import { PodDisruptionBudget } from 'kubernetes-models/policy/v1/PodDisruptionBudget';
import { Service } from 'kubernetes-models/v1/Service';

const MODELS = [Deployment, NetworkPolicy, PodDisruptionBudget, Service];

/**
 * The validators let unknown fields pass. But they read every field that the schema has, so one that they
 * leave unread is unknown.
 */
export function findSchemaFaults(manifest: { readonly kind?: string }): string[] {
  const model = MODELS.find(({ kind }) => kind === manifest.kind);
  if (model === undefined) return [`The kind ${manifest.kind} is unknown; add its model to MODELS.`];
  const unread = new Set<string>();
  try {
    model.prototype.validate.call(watchReads(manifest, '', unread));
  } catch (error) {
    return [(error as Error).message];
  }
  return [...unread].map((path) => `${path} is not in the schema`);
}

/** A copy of the value. The path of each of its fields is in `unread` until that field is read. */
function watchReads(value: unknown, path: string, unread: Set<string>): unknown {
  if (typeof value !== 'object' || value === null) return value;
  const copy = Array.isArray(value) ? [] : {};
  for (const [key, field] of Object.entries(value)) {
    const fieldPath = `${path}/${key}`;
    const watched = watchReads(field, fieldPath, unread);
    unread.add(fieldPath);
    const get = (): unknown => {
      unread.delete(fieldPath);
      return watched;
    };
    Object.defineProperty(copy, key, { enumerable: true, get });
  }
  return copy;
}
