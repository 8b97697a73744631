import { status as Code } from '@grpc/grpc-js';
import { ScheduleAlreadyRunning, ScheduleNotFoundError } from '../errors.ts';
import { type Explain, failedTo } from '../gateway.ts';

export function explainScheduleCall(verb: string, scheduleId: string): Explain {
  return (cause) => {
    const { code, details } = cause;
    if (code === Code.NOT_FOUND) return new ScheduleNotFoundError(`There is no schedule "${scheduleId}".`, scheduleId);
    if (code === Code.ALREADY_EXISTS) {
      const message = `Schedule already exists and is running: "${scheduleId}". Update it, or use another id.`;
      return new ScheduleAlreadyRunning(message, scheduleId);
    }
    if (code === Code.INVALID_ARGUMENT && /^invalid schedule spec/i.test(details))
      return new TypeError(details, { cause });
    return failedTo(`${verb} schedule "${scheduleId}"`)(cause);
  };
}
