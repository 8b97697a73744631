import type { Command } from 'commander';
import { addClientCommands, type ClientCommand } from '../client/client-command.ts';
import type { Terminal } from '../client/output.ts';
import { factLines } from '../client/table.ts';
import { formatDuration, shortTime } from '../client/times.ts';

export function addStatusCommand(program: Command, terminal: Terminal): void {
  addClientCommands(program, terminal, [status]);
}

const status: ClientCommand = {
  usage: 'status',
  description: "show a running server's version and uptime",
  isServerWide: true,
  async run({ server, output }) {
    const reply = await server.call('GetStatus', {});
    const lines = factLines({
      Version: reply.version,
      Protocol: `Temporal ${reply.protocolVersion}`,
      'Cluster id': reply.clusterId,
      Time: shortTime(reply.time),
      Uptime: formatDuration(reply.uptime),
    });
    await output.reply(reply, ...lines);
  },
};
