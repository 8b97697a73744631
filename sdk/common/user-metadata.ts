import type { Init } from '../../proto/codec.ts';
import type { UserMetadata } from '../../proto/generated/api.ts';
import type { PayloadConverter } from './payload-converter.ts';

/** The texts that a UI shows for a workflow, an activity or a timer. */
export function toWireUserMetadata(
  converter: PayloadConverter,
  summary: string | undefined,
  details?: string,
): Init<UserMetadata> | undefined {
  if (typeof summary !== 'string' && typeof details !== 'string') return undefined;
  return {
    summary: typeof summary === 'string' ? converter.toPayload(summary) : undefined,
    details: typeof details === 'string' ? converter.toPayload(details) : undefined,
  };
}
