import type { Command } from 'commander';
import { checkSecrets, namespaceSecret } from '../../hooks/signing.ts';
import { addClientCommands, type ClientCommand } from '../client/client-command.ts';
import { notEmpty, RUN_ID } from '../client/options.ts';
import type { Terminal } from '../client/output.ts';
import { flag } from '../flags.ts';
import { hookSecretsFlag } from '../hook-flags.ts';

interface SecretFlags {
  readonly namespace: string;
  readonly hookSecrets?: readonly string[];
}

export function addHookCommands(program: Command, terminal: Terminal): void {
  const group = program
    .command('hook')
    .description('send completion hooks again, and get the secrets that verify them');
  addClientCommands(group, terminal, [resend]);
  group
    .command('secret')
    .description("print the secret for a namespace's receivers, one for each of the server's; it calls no server")
    .addOption(flag('--namespace <name>', 'the namespace').argParser(notEmpty).default('default'))
    .addOption(hookSecretsFlag())
    .action(({ namespace, hookSecrets = [] }: SecretFlags) => {
      checkSecrets(hookSecrets);
      for (const secret of hookSecrets) terminal.stdout.write(`${namespaceSecret(secret, namespace)}\n`);
    });
}

const resend: ClientCommand<{ runId?: string }> = {
  usage: 'resend <workflow-id>',
  description: "begin anew the run's hooks that have given up",
  options: [RUN_ID],
  async run({ server, output }, { runId }, workflowId) {
    const reply = await server.call('ResendHooks', { workflowId, runId });
    const { length } = reply.urls;
    const run = `${runId ? `run ${runId}` : 'the latest run'} of workflow ${workflowId}`;
    const sending = `Sending ${length === 1 ? 'one hook' : `${length} hooks`} of ${run} again.`;
    await output.reply(reply, length === 0 ? `No hook of ${run} has given up.` : sending);
  },
};
