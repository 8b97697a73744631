// A program: the cheapest grpc-js server there is, on the address given as its argument.
import * as grpc from '@grpc/grpc-js';
import { EMPTY_METHOD, NO_BYTES } from './empty-method.ts';

const answer: grpc.handleUnaryCall<Buffer, Buffer> = (_call, respond) => respond(null, NO_BYTES);

// Channelz's bookkeeping is on by default, and would raise the floor.
const server = new grpc.Server({ 'grpc.enable_channelz': 0 });
server.addService({ empty: EMPTY_METHOD }, { empty: answer });
server.bindAsync(process.argv[2] ?? '', grpc.ServerCredentials.createInsecure(), (error) => {
  if (error) throw error;
});
