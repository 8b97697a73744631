import { Schedules } from '../schedules/schedules.ts';
import type { Database } from '../store/database.ts';
import type { Services } from './services.ts';

export function createSchedules(
  _database: Database,
  _services: Pick<Services, 'history' | 'namespaces' | 'limits' | 'clock' | 'logger'>,
): Schedules {
  return new Schedules();
}
