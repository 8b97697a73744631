// The certificates of the ports that clients reach, kept in step with their files.
import { X509Certificate } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import type { Socket } from 'node:net';
import { createSecureContext, type SecureContextOptions, type Server, type TLSSocket, type TlsOptions } from 'node:tls';
import { isDeepStrictEqual } from 'node:util';
import type { Logger } from 'pino';
import { StartupError } from '../common/startup-error.ts';
import type { TlsSettings } from './settings.ts';

/** The files are read and compared. A watch would miss the swap of a symbolic link, which is how Kubernetes renews them. */
const RELOAD_EVERY_MS = 2000;
const HANDSHAKE_TIMEOUT_MS = 10_000;

export class Certificates {
  readonly #settings: TlsSettings;
  readonly #logger: Logger;
  readonly #servers = new Set<Server>();
  #context: SecureContextOptions;
  #timer: NodeJS.Timeout | undefined;
  #lastFault: string | undefined;

  static async load(settings: TlsSettings, logger: Logger): Promise<Certificates> {
    return new Certificates(settings, await readContext(settings), logger);
  }

  private constructor(settings: TlsSettings, context: SecureContextOptions, logger: Logger) {
    this.#settings = settings;
    this.#context = context;
    this.#logger = logger;
  }

  /** Makes a server, and gives it each new certificate until it closes. */
  serve<Made extends Server>(create: (options: TlsOptions) => Made): Made {
    const requestCert = this.#settings.clientCa !== undefined;
    const server = create({ ...this.#context, requestCert, handshakeTimeout: HANDSHAKE_TIMEOUT_MS });
    server.once('listening', () => {
      this.#servers.add(server);
      server.setSecureContext(this.#context);
      this.#timer ??= setInterval(() => void this.#reload(), RELOAD_EVERY_MS).unref();
    });
    server.once('close', () => {
      this.#servers.delete(server);
      if (this.#servers.size > 0) return;
      clearInterval(this.#timer);
      this.#timer = undefined;
    });
    return server;
  }

  async #reload(): Promise<void> {
    try {
      const context = await readContext(this.#settings, this.#context);
      this.#lastFault = undefined;
      if (context === this.#context) return;
      this.#context = context;
      for (const server of this.#servers) server.setSecureContext(context);
      this.#logger.info('Loaded new TLS certificates');
    } catch (error) {
      // A certificate and its key are seldom replaced in the same instant.
      const { message: reason } = error as Error;
      if (reason !== this.#lastFault) this.#logger.warn({ reason }, 'Keeping the TLS certificates that were in use');
      this.#lastFault = reason;
    }
  }
}

/** The common name of the peer's certificate, if it has shown one that is trusted. */
export function certificateNameOf(socket: Socket): string | undefined {
  // Not `instanceof` or `in`, since HTTP/2 shows only a proxy of its socket.
  const secure = socket as TLSSocket;
  if (!secure.authorized) return undefined;
  // A resumed session counts as authorized even if it never had a certificate.
  const { raw, subject } = secure.getPeerCertificate();
  return raw === undefined ? undefined : String(subject?.CN ?? '');
}

/** Resolves to `current` itself if nothing has changed. */
async function readContext(settings: TlsSettings, current?: SecureContextOptions): Promise<SecureContextOptions> {
  const cert = await readPem('--tls-cert', settings.cert);
  const key = await readPem('--tls-key', settings.key);
  const ca = settings.clientCa === undefined ? undefined : await readPem('--tls-client-ca', settings.clientCa);
  const context: SecureContextOptions = { cert, key, ca, minVersion: 'TLSv1.2' };
  if (current !== undefined && isDeepStrictEqual(context, current)) return current;
  try {
    createSecureContext(context);
    // Node would take a file with no authority in it, and then trust nobody.
    if (ca !== undefined) new X509Certificate(ca);
    return context;
  } catch (error) {
    throw new StartupError(
      `The TLS files cannot be used (${(error as Error).message}); ` +
        'give certificates in PEM, and the unencrypted key that belongs to --tls-cert.',
    );
  }
}

/** The path is not repeated, because the mistake may be that it is the key itself. */
async function readPem(flag: string, path: string): Promise<string> {
  const text = await readFile(path, 'utf8').catch(({ code }: NodeJS.ErrnoException) => {
    throw new StartupError(`The file that ${flag} names cannot be read (${code}); give the path of a PEM file.`);
  });
  // Node takes an empty one for none at all, and a file is empty for a moment while it is rewritten.
  if (text === '') throw new StartupError(`The file that ${flag} names is empty; give the path of a PEM file.`);
  return text;
}
