/** The server that the SDK's tests share: Perdure, or a real Temporal under `npm run test:interop`. */
export const address = process.env.PERDURE_TEST_ADDRESS as string;

/** For the few tests of what only Perdure does. */
export const isTemporal = process.env.PERDURE_TEST_SERVER === 'temporal';
