import type { Init } from '../../../proto/codec.ts';
import type { ResetPoint } from '../../../proto/generated/admin.ts';
import { type ResetOptions, ResetType } from '../../../proto/generated/api.ts';
import { invalidArgument } from '../../common/errors.ts';
import { readName } from './names.ts';

export function readResetPoint(field: string, point: ResetPoint | undefined): Init<ResetOptions> {
  const type = readName(`${field}.task`, point?.task ?? '', ResetType);
  if (type === ResetType.FirstWorkflowTask) return { firstWorkflowTask: {} };
  if (type === ResetType.LastWorkflowTask) return { lastWorkflowTask: {} };
  if (point?.eventId) return { workflowTaskId: point.eventId };
  throw invalidArgument(
    `${field} names no point to reset to. Set its task, as in "LastWorkflowTask", or its event_id.`,
  );
}
