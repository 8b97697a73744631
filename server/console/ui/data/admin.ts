export type * from '../../../../proto/generated/browser/perdure/v1/admin_pb.ts';
export type * from '../../../../proto/generated/browser/perdure/v1/concurrency_pb.ts';
export type * from '../../../../proto/generated/browser/perdure/v1/hooks_pb.ts';
export type * from '../../../../proto/generated/browser/perdure/v1/pausing_pb.ts';
export type * from '../../../../proto/generated/browser/perdure/v1/requests_pb.ts';
export type * from '../../../../proto/generated/browser/perdure/v1/server_pb.ts';
