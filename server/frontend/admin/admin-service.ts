import type { GrpcServer } from '../grpc-server.ts';

export function addAdminService(_server: GrpcServer): void {}
