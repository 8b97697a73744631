// What every request passes on the node that its caller reached, before any handler or forwarding: the rules of access,
// its namespace's rate limit, and the audit log.
import { status } from '@grpc/grpc-js';
import { type ListNamespacesRequest, ResourceExhaustedCause, WorkflowService } from '../../proto/generated/api.ts';
import { type Access, denial } from '../access/access.ts';
import type { AuditLog } from '../access/audit-log.ts';
import type { Credentials } from '../access/authenticator.ts';
import type { Attempt } from '../access/authorizer.ts';
import { nameOf } from '../access/principal.ts';
import { RULES } from '../access/rules.ts';
import type { Caller } from '../common/caller.ts';
import { quote, resourceExhausted } from '../common/errors.ts';
import { limitFlag } from '../common/limits.ts';
import { RateWindow } from '../common/rate-window.ts';
import type { AuditEntry } from '../store/audit-store.ts';
import { type AnyMethod, type Dispatcher, decodeRequest } from './dispatcher.ts';
import { codeOf } from './grpc-errors.ts';
import { listNamespaces } from './namespaces.ts';
import { findUnnamedNamespace, type Subjects, targetOf } from './request-subjects.ts';
import type { Services } from './services.ts';

const { DescribeNamespace, ListNamespaces } = WorkflowService.methods;

export type Visitor = Caller & Credentials;

export interface GateDependencies {
  readonly services: Services;
  readonly dispatcher: Dispatcher;
  /** Undefined if authentication is off. */
  readonly access: Access | undefined;
  readonly audit: AuditLog;
}

/** A decoded request, and the name that it gives its namespace, which may be empty. */
export interface Visit {
  readonly method: AnyMethod;
  readonly request: Subjects;
  readonly givenName: string;
  readonly visitor: Visitor;
}

export class Gate {
  readonly #dependencies: GateDependencies;
  readonly #rates: RateWindow;

  constructor(dependencies: GateDependencies) {
    this.#dependencies = dependencies;
    this.#rates = new RateWindow(dependencies.services.limits.namespaceCallsPerSecond);
  }

  /** Serves a client's call to one of Temporal's services. Takes and gives encoded messages. */
  call(method: AnyMethod, bytes: Uint8Array, visitor: Visitor): Promise<Uint8Array> {
    const visit = visitOf(method, bytes, visitor);
    return this.pass(visit, () => this.#dispatch(visit, bytes));
  }

  /** For a call that the admin API makes for its own caller, whose call has been counted and recorded already. */
  async callFor(method: AnyMethod, bytes: Uint8Array, visitor: Visitor): Promise<Uint8Array> {
    const { access } = this.#dependencies;
    const visit = visitOf(method, bytes, visitor);
    if (access !== undefined) await this.#authorize(access, visit, visit.givenName || undefined);
    return await this.#dispatch(visit, bytes);
  }

  /** Calls `serve` if the request may pass. */
  pass<Result>(visit: Visit, serve: () => Promise<Result>): Promise<Result> {
    if (this.#dependencies.access !== undefined || visit.givenName === '') return this.#passSlowly(visit, serve);
    this.#count(visit.givenName);
    return serve();
  }

  async #passSlowly<Result>(visit: Visit, serve: () => Promise<Result>): Promise<Result> {
    const { services, access, audit } = this.#dependencies;
    const { method, request, givenName } = visit;
    const rule = RULES.get(method.path);
    // Other calls may carry a name too, and would spend the allowance of a namespace in which the caller has no role.
    const namespace =
      rule?.scope === 'namespace' ? givenName || (await findUnnamedNamespace(services, method, request)) : undefined;
    const attempt = access && (await this.#authorize(access, visit, namespace));
    if (namespace !== undefined) this.#count(namespace);
    if (attempt === undefined || !rule?.isAudited) return await serve();
    return await audit.around(auditEntry(visit, attempt), serve, (error) => status[codeOf(error)]);
  }

  async #authorize(access: Access, visit: Visit, namespace: string | undefined): Promise<Attempt> {
    const { method, request, visitor, givenName } = visit;
    // Asked anew, because a key may have been revoked since the call's headers came.
    const attempt = { principal: await access.identify(visitor), action: method.path, namespace, request };
    if (await access.allows(attempt)) return attempt;
    if (RULES.get(method.path)?.isAudited) await this.#dependencies.audit.noteDenial(auditEntry(visit, attempt));
    throw denial(attempt, givenName);
  }

  #count(namespace: string): void {
    const { idBytes, namespaceCallsPerSecond } = this.#dependencies.services.limits;
    // No namespace has so long a name, and it is not worth keeping.
    if (namespace.length > idBytes || this.#rates.admits(namespace, performance.now())) return;
    throw resourceExhausted(
      ResourceExhaustedCause.RpsLimit,
      `Namespace ${quote(namespace)} has had its ${namespaceCallsPerSecond} calls of this second on this node. ` +
        `Try again shortly, or raise ${limitFlag('namespaceCallsPerSecond')} on the server.`,
    );
  }

  #dispatch({ method, request, visitor }: Visit, bytes: Uint8Array): Promise<Uint8Array> {
    const { access, dispatcher } = this.#dependencies;
    if (access === undefined || method !== ListNamespaces) return dispatcher.call(method, bytes, visitor, request);
    return this.#listVisibleNamespaces(access, request as ListNamespacesRequest, visitor);
  }

  async #listVisibleNamespaces(access: Access, request: ListNamespacesRequest, visitor: Visitor): Promise<Uint8Array> {
    const principal = await access.identify(visitor);
    const mayDescribe = (namespace: string): boolean | Promise<boolean> =>
      access.allows({ principal, action: DescribeNamespace.path, namespace, request: { namespace } });
    return ListNamespaces.response.encode(await listNamespaces(this.#dependencies.services, request, mayDescribe));
  }
}

function visitOf(method: AnyMethod, bytes: Uint8Array, visitor: Visitor): Visit {
  const request = decodeRequest(method, bytes) as Subjects;
  return { method, request, givenName: request.namespace ?? '', visitor };
}

function auditEntry({ request, visitor, givenName }: Visit, { principal, action, namespace }: Attempt): AuditEntry {
  const who = { principal: nameOf(principal), address: visitor.address };
  return { ...who, action, namespace: namespace ?? givenName, target: targetOf(request) };
}
