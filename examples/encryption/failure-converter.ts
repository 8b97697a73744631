import { DefaultFailureConverter } from 'perdure/common';

// Moves errors' messages and stack traces into a payload, where the codec reaches them.
export const failureConverter = new DefaultFailureConverter({ encodeCommonAttributes: true });
