import { MessagePayloadConverter } from 'perdure/codegen';
import { workshopRegistry } from '../generated/workshop/v1/workshop_perdure.ts';

export const payloadConverter = new MessagePayloadConverter(workshopRegistry);
