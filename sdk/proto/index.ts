// `perdure/proto`: the protocol's messages and enums, for codecs and for calling the services directly.
export { temporal } from '../../proto/generated/packages.ts';
