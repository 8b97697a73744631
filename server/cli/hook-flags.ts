// The flags of `dev` and `start` that turn completion hooks on.
import type { Command, Option } from 'commander';
import { StartupError } from '../common/startup-error.ts';
import { AddressGuard } from '../hooks/address-guard.ts';
import { AllowedHosts } from '../hooks/allowed-hosts.ts';
import type { HookSettings } from '../hooks/settings.ts';
import { checkSecrets } from '../hooks/signing.ts';
import { flag } from './flags.ts';

interface HookFlags {
  readonly hookHosts?: readonly string[];
  readonly hookPrivateNetworks?: readonly string[];
  readonly hookSecrets?: readonly string[];
}

export function hookSecretsFlag(): Option {
  const description = 'what hooks are signed with; other users of the machine can read flags, so prefer the variable';
  return listFlag('--hook-secrets <list>', description);
}

export function addHookFlags(command: Command): void {
  const options = [
    listFlag('--hook-hosts <list>', 'hosts that completion hooks may call, as in example.com,*.example.org:8443'),
    listFlag('--hook-private-networks <list>', 'private ranges that those names may resolve to, as in 10.20.0.0/16'),
    hookSecretsFlag(),
  ];
  for (const option of options) command.addOption(option.helpGroup('Completion hooks:'));
}

/** Checks the settings too, so that a mistake is reported before any database is started or waited for. */
export function readHookFlags(command: Command): { hooks?: HookSettings } {
  const flags = command.opts<HookFlags>();
  const { hookHosts: hosts = [], hookPrivateNetworks: privateNetworks = [], hookSecrets: secrets = [] } = flags;
  if (hosts.length === 0) {
    if (privateNetworks.length === 0) return {};
    throw new StartupError('--hook-private-networks allows no host by itself; pass --hook-hosts too.');
  }
  new AllowedHosts(hosts);
  new AddressGuard(privateNetworks);
  checkSecrets(secrets);
  return { hooks: { hosts, privateNetworks, secrets } };
}

/** Entries are parted by commas, and a flag that is repeated replaces its earlier value. */
function listFlag(usage: string, description: string): Option {
  return flag(usage, description).argParser((text) => text.split(',').flatMap((entry) => entry.trim() || []));
}
