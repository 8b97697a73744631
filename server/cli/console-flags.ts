// The flags of the web console.
import { type Command, InvalidArgumentError } from 'commander';
import type { ConsoleSettings } from '../console/settings.ts';
import { flag, switchFlag } from './flags.ts';

interface ConsoleFlags {
  readonly console: boolean;
  readonly consoleHosts?: readonly string[];
  readonly codecServer?: string;
}

export function addConsoleFlags(command: Command): void {
  const options = [
    switchFlag('--console', 'serve the web console on the HTTP port').default(true),
    flag('--console-hosts <names>', 'names by which browsers reach it, with commas between').argParser(hostNames),
    flag('--codec-server <url>', 'a codec server with which browsers decode payloads').argParser(codecUrl),
  ];
  for (const option of options) command.addOption(option.helpGroup('Console:'));
}

export function readConsoleFlags(command: Command): ConsoleSettings {
  const { console: isOn, consoleHosts: hosts, codecServer } = command.opts<ConsoleFlags>();
  return { isOn, hosts, codecServer };
}

function hostNames(text: string, earlier: readonly string[] = []): string[] {
  const names = text.split(',').map((name) => name.trim().toLowerCase());
  const bad = names.find((name) => !/^[\w.-]+$/.test(name));
  if (bad === undefined) return [...earlier, ...names];
  throw new InvalidArgumentError(`"${bad}" is no host name; give names alone, such as perdure.example.com.`);
}

/** Its origin goes into the content security policy, whose syntax has no escapes. */
function codecUrl(text: string): string {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  const isPlain = url !== undefined && url.href === url.origin + url.pathname;
  if (isPlain && /^https?:\/\/[\w.-]+(:\d+)?$/.test(url.origin)) return url.href.replace(/\/$/, '');
  throw new InvalidArgumentError('give an http or https URL with no user or query, such as http://localhost:8888.');
}
