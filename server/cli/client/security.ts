// How a command secures its connection, and says who it is.
import { readFile } from 'node:fs/promises';
import { type ChannelCredentials, credentials } from '@grpc/grpc-js';
import type { Security } from '../../../proto/client.ts';
import { isLoopback } from '../../common/loopback.ts';
import { CommandError } from './command-error.ts';

export interface SecurityFlags {
  readonly address: string;
  readonly apiKey?: string;
  readonly tls?: boolean;
  readonly tlsCa?: string;
  readonly tlsServerName?: string;
  readonly clientCert?: string;
  readonly clientKey?: string;
}

export async function readSecurity(flags: SecurityFlags): Promise<Security> {
  const apiKey = flags.apiKey?.trim();
  // grpc-js would refuse it too, and quote it.
  if (apiKey !== undefined && !/^[!-~]+$/.test(apiKey)) {
    throw new CommandError('--api-key is empty or has characters that no key or token has; copy it again.');
  }
  const hasTlsOption = [flags.tlsCa, flags.tlsServerName, flags.clientCert, flags.clientKey].some(Boolean);
  const host = flags.address.replace(/^\[|\]?:\d+$/g, '');
  // A key does not leave the machine in the clear unless that is asked for.
  const usesTls = flags.tls ?? (hasTlsOption || (apiKey !== undefined && !(await isLoopback(host))));
  return { apiKey, credentials: usesTls ? await readCredentials(flags) : undefined };
}

async function readCredentials({ tlsCa, clientCert, clientKey }: SecurityFlags): Promise<ChannelCredentials> {
  if ((clientCert === undefined) !== (clientKey === undefined)) {
    throw new CommandError('--client-cert and --client-key belong together; pass both.');
  }
  const files = [read('--tls-ca', tlsCa), read('--client-key', clientKey), read('--client-cert', clientCert)] as const;
  const pems = await Promise.all(files);
  try {
    return credentials.createSsl(...pems);
  } catch (error) {
    throw new CommandError(
      `--client-cert and --client-key cannot be used (${(error as Error).message}); give a pair in PEM.`,
    );
  }
}

async function read(flag: string, path: string | undefined): Promise<Buffer | undefined> {
  try {
    return path === undefined ? undefined : await readFile(path);
  } catch (error) {
    throw new CommandError(
      `The file of ${flag} cannot be read (${(error as NodeJS.ErrnoException).code}); check its path.`,
    );
  }
}
