// Who calls, and the roles that they hold.

export type Role = 'reader' | 'worker' | 'writer' | 'admin';

/** In a permission, this name stands for the server and all its namespaces, as it does in Temporal. */
export const SYSTEM = 'temporal-system';

/** Temporal's claims say `read` and `write`. */
const ROLE_NAMES = new Map<string, Role>([
  ['read', 'reader'],
  ['reader', 'reader'],
  ['worker', 'worker'],
  ['write', 'writer'],
  ['writer', 'writer'],
  ['admin', 'admin'],
]);

const INCLUDED_ROLES: Readonly<Record<Role, readonly Role[]>> = {
  reader: ['reader'],
  worker: ['worker'],
  writer: ['reader', 'worker', 'writer'],
  admin: ['reader', 'worker', 'writer', 'admin'],
};

export interface Principal {
  readonly kind: 'key' | 'jwt' | 'certificate';
  /** A key's id, a token's subject, or a certificate's common name. */
  readonly id: string;
  /** By namespace, with the roles that each includes. */
  readonly roles: ReadonlyMap<string, ReadonlySet<Role>>;
  /** Of a JWT. */
  readonly claims?: Readonly<Record<string, unknown>>;
}

/** Reads `billing:worker`. A namespace's name may itself hold colons. */
export function readPermission(text: string): { namespace: string; role: Role } | undefined {
  const colon = text.lastIndexOf(':');
  const role = ROLE_NAMES.get(text.slice(colon + 1).toLowerCase());
  return colon > 0 && role !== undefined ? { namespace: text.slice(0, colon), role } : undefined;
}

/** Skips what is no permission of ours, since a token may carry those of other services. */
export function rolesFrom(permissions: readonly unknown[]): Principal['roles'] {
  const roles = new Map<string, Set<Role>>();
  for (const text of permissions) {
    const permission = typeof text === 'string' ? readPermission(text) : undefined;
    if (permission === undefined) continue;
    const { namespace, role } = permission;
    roles.set(namespace, new Set([...(roles.get(namespace) ?? []), ...INCLUDED_ROLES[role]]));
  }
  return roles;
}

/** With no namespace, only a system-wide role counts. */
export function holdsAny({ roles }: Principal, wanted: readonly Role[], namespace: string | undefined): boolean {
  const everywhere = roles.get(SYSTEM);
  const here = namespace === undefined ? undefined : roles.get(namespace);
  return wanted.some((role) => here?.has(role) || everywhere?.has(role));
}

export function nameOf({ kind, id }: Principal): string {
  return `${kind}:${id}`;
}
