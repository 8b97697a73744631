import { randomUUID } from 'node:crypto';
import { ValueError } from '../../common/errors.ts';
import type { Place } from '../common/options.ts';

export const IN_CLIENT: Place = {
  now: () => Date.now(),
  random: () => Math.random(),
  uuid: () => randomUUID(),
  refusal: (message) => new ValueError(message),
};
