import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { exportJWK, generateKeyPair, type JWTPayload, SignJWT, UnsecuredJWT } from 'jose';
import { expect, onTestFinished, test, vi } from 'vitest';
import { JwtChecker } from '../../server/access/jwt.ts';
import { range } from '../support/server.ts';
import { newWorkflow, outcomeOf, startGuardedServer } from './support.ts';

test("a JWT is checked against the issuer's keys, once, and gives the roles in its permissions claim", async () => {
  const [pair, strangePair] = [await generateKeyPair('ES256'), await generateKeyPair('ES256')];
  const jwks = JSON.stringify({ keys: [{ ...(await exportJWK(pair.publicKey)), kid: 'one' }] });
  let issuerStatus = 503;
  const issuer = createServer((_request, response) => response.writeHead(issuerStatus).end(jwks));
  await once(issuer.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void issuer.close());
  const jwksUrl = `http://127.0.0.1:${(issuer.address() as AddressInfo).port}/jwks`;
  const jwt = { jwksUrl, issuer: 'login', audience: 'perdure', permissionsClaim: 'permissions' };
  const server = await startGuardedServer({ auth: { acceptsKeys: false, jwt } });

  const nowS = Math.floor(Date.now() / 1000);
  const claims = {
    iss: 'login',
    aud: 'perdure',
    sub: 'ada',
    exp: nowS + 600,
    permissions: ['mail', 7, 'default:write'],
  };
  const sign = (changes: JWTPayload, key: Parameters<SignJWT['sign']>[0] = pair.privateKey, header = {}) =>
    new SignJWT({ ...claims, ...changes }).setProtectedHeader({ alg: 'ES256', kid: 'one', ...header }).sign(key);
  let count = 0;
  const start = async (token: string | Promise<string>) =>
    outcomeOf(server.clientWith(await token).StartWorkflowExecution(newWorkflow('default', `order-${count++}`)));

  const good = await sign({});
  expect(await start(good)).toBe('UNAVAILABLE');
  issuerStatus = 200;
  const checks = vi.spyOn(JwtChecker.prototype, 'check');
  for (const _call of range(3)) expect(await start(good)).toBe('OK');
  expect(checks).toHaveBeenCalledOnce();
  checks.mockRestore();

  expect(await start(sign({ permissions: ['temporal-system:write'] }))).toBe('OK');
  for (const permissions of [['default:read'], ['other:admin'], 'default:admin', undefined]) {
    expect(await start(sign({ permissions })), String(permissions)).toBe('PERMISSION_DENIED');
  }
  const bad = {
    expired: sign({ exp: nowS - 60 }),
    endless: sign({ exp: undefined }),
    early: sign({ nbf: nowS + 300 }),
    'of another issuer': sign({ iss: 'other' }),
    'for another audience': sign({ aud: 'other' }),
    'signed by a stranger': sign({}, strangePair.privateKey),
    'of an unknown key': sign({}, strangePair.privateKey, { kid: 'two' }),
    'signed with a shared secret': sign({}, Buffer.from(jwks), { alg: 'HS256' }),
    unsigned: new UnsecuredJWT(claims).encode(),
    garbled: 'a.b.c',
    'an API key': server.key('default:admin'),
  };
  for (const [kind, token] of Object.entries(bad)) expect(await start(token), kind).toBe('UNAUTHENTICATED');

  // Five seconds are allowed for clocks that differ, so this one has one or two left.
  const ending = await sign({ exp: Math.floor(Date.now() / 1000) - 3 });
  await start(ending);
  await expect.poll(() => start(ending), { timeout: 10_000, interval: 250 }).toBe('UNAUTHENTICATED');
  expect(server.logLines.join('')).not.toContain('eyJ');
});
