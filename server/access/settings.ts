// How a server tells who calls it. Plain data, since `--processes` hands it to each child as JSON.

export const AUTH_METHODS = ['keys', 'jwt', 'certificates'] as const;

export type AuthMethod = (typeof AUTH_METHODS)[number];

export interface JwtSettings {
  readonly jwksUrl: string;
  readonly issuer: string;
  readonly audience: string;
  readonly permissionsClaim: string;
}

/** A permission for the client certificates that have this common name, or for all if that is `*`. */
export type CertificateRole = readonly [commonName: string, permission: string];

export interface AuthSettings {
  readonly acceptsKeys: boolean;
  readonly jwt?: JwtSettings;
  /** If this is set, a client certificate is enough to say who calls. */
  readonly certificateRoles?: readonly CertificateRole[];
  /** The absolute path of a module. */
  readonly authorizer?: string;
}

/** Paths of PEM files. */
export interface TlsSettings {
  readonly cert: string;
  readonly key: string;
  /** If this is set, clients need a certificate that one of these authorities has signed. */
  readonly clientCa?: string;
}

export interface AccessSettings {
  /** Without it, every caller may do everything. */
  readonly auth?: AuthSettings;
  readonly tls?: TlsSettings;
}
