import type { Socket } from 'node:net';
import { ResourceExhaustedCause, ResourceExhaustedScope } from '../../../proto/generated/api.ts';
import { certificateNameOf } from '../../access/certificates.ts';
import { resourceExhausted, type ServiceError } from '../../common/errors.ts';
import { type Limits, limitFlag } from '../../common/limits.ts';

/** What the calls of one client's connection share. Each call counts itself here until its stream closes. */
export class Connection {
  readonly address: string;
  readonly certificateName: string | undefined;
  openCalls = 0;
  openPolls = 0;

  constructor(socket: Socket) {
    this.address = socket.remoteAddress ?? '';
    this.certificateName = certificateNameOf(socket);
  }

  /** HTTP/2's own limit on streams would make clients queue their calls in silence. */
  checkRoom(limits: Limits, isPoll: boolean): void {
    if (this.openCalls > limits.callsPerConnection) throw tooMany('calls', limits, 'callsPerConnection');
    if (isPoll && this.openPolls > limits.pollsPerConnection) throw tooMany('polls', limits, 'pollsPerConnection');
  }
}

function tooMany(what: string, limits: Limits, name: keyof Limits): ServiceError {
  return resourceExhausted(
    ResourceExhaustedCause.ConcurrentLimit,
    `This connection has ${limits[name]} ${what} open, which is the limit. ` +
      `Make fewer at once, use more connections, or raise ${limitFlag(name)} on the server.`,
    ResourceExhaustedScope.System,
  );
}
