// Which hosts and addresses may be called, how many at once, and whose signature counts.
import { CompletionHookVerificationError, verifyCompletionHook } from 'perdure/client';
import { describe, expect, test, vi } from 'vitest';
import { AddressGuard } from '../../server/hooks/address-guard.ts';
import { AllowedHosts } from '../../server/hooks/allowed-hosts.ts';
import { ReceiverLanes } from '../../server/hooks/lanes.ts';
import { namespaceSecret, signedHeaders } from '../../server/hooks/signing.ts';
import { HttpTransport } from '../../server/hooks/transport.ts';
import { range } from '../support/server.ts';
import { startReceiver } from './support.ts';

describe('hosts', () => {
  test.each([
    ['Shop.test', 'https://SHOP.test/a', true],
    ['shop.test', 'http://shop.test:80/', true],
    ['shop.test', 'http://shop.test:443/', false],
    ['shop.test', 'https://shop.test:8443/', false],
    ['shop.test', 'https://a.shop.test/', false],
    ['shop.test', 'https://shop.test.evil.test/', false],
    ['shop.test', 'https://evil.test\\@shop.test/', false],
    ['shop.test:443', 'https://shop.test/', true],
    ['shop.test:443', 'http://shop.test/', false],
    ['shop.test:*', 'http://shop.test:9/', true],
    ['bücher.test', 'https://xn--bcher-kva.test/', true],
    ['*.shop.test', 'https://a.b.shop.test/', true],
    ['*.shop.test', 'https://shop.test/', false],
    ['*.shop.test', 'https://evilshop.test/', false],
    ['*', 'https://any.test/', true],
    ['*', 'https://any.test:22/', false],
    ['*:*', 'http://127.0.0.1/', false],
    ['*:*', 'http://0x7f.1/', false],
    ['*:*', 'http://[::1]/', false],
    ['127.0.0.1:81', 'http://2130706433:81/', true],
    ['[0::1]:81', 'http://[::1]:81/', true],
  ])('%s against %s: %s', (entry, url, isAllowed) => {
    expect(new AllowedHosts([entry]).findObjection(new URL(url)) === undefined).toBe(isAllowed);
  });

  test.each([
    'https://shop.test',
    'shop.test/a',
    'a*.test',
    '*.',
    '*.0.0.1',
    'a.test:0',
    'a.test:65536',
    '::1',
    'me@a.test',
  ])('%s is no entry', (entry) => expect(() => new AllowedHosts([entry])).toThrow('which is not a host'));
});

describe('addresses', () => {
  const ipv4 = [
    '0.0.0.0',
    '10.1.2.3',
    '100.64.0.1',
    '127.0.0.2',
    '169.254.0.1',
    '172.31.0.1',
    '192.168.0.1',
    '255.255.255.255',
  ];
  const ipv6 = [
    '::',
    '::1',
    '::ffff:10.1.2.3',
    '64:ff9b::a01:203',
    '2002:a01:203::',
    'fd00::1',
    'fe80::1%eth0',
    'ff02::1',
  ];

  test('only public ones are permitted, and the ranges that an operator lists', () => {
    const guard = new AddressGuard([]);
    expect([...ipv4, ...ipv6, 'nonsense'].filter((address) => guard.permits(address))).toEqual([]);
    expect(['172.32.0.1', '100.128.0.1', '2600::1'].filter((address) => !guard.permits(address))).toEqual([]);
    const lenient = new AddressGuard(['10.1.0.0/16', '::1']);
    expect(['10.1.2.3', '10.2.0.1', '::1'].map((address) => lenient.permits(address))).toEqual([true, false, true]);
    for (const bad of ['10.0.0.0/33', '10.0.0/8', 'a.test'])
      expect(() => new AddressGuard([bad])).toThrow('not a range');
  });

  test('a name is connected to only at an address that has just been checked', async () => {
    const receiver = await startReceiver();
    const resolve = vi.fn(async () => [{ address: '127.0.0.1', family: 4 }]);
    const url = new URL(`http://localhost:${receiver.port}/`);
    const request = { url, headers: {}, body: '{}', signal: new AbortController().signal };

    await expect(new HttpTransport(new AddressGuard([]), resolve).post(request)).rejects.toThrow('no public address');
    expect(receiver.calls).toEqual([]);
    const transport = new HttpTransport(new AddressGuard(['127.0.0.1']), resolve);
    expect(await Promise.all([transport.post(request), transport.post(request)])).toMatchObject([
      { status: 204 },
      { status: 204 },
    ]);
    await transport.post(request);
    // The two calls at once have shared a look-up.
    expect(resolve).toHaveBeenCalledTimes(3);
  });

  test('a look-up that never ends is cut off', async () => {
    const transport = new HttpTransport(new AddressGuard([]), () => new Promise(() => {}));
    const url = new URL(`http://localhost:${(await startReceiver()).port}/`);
    await expect(transport.post({ url, headers: {}, body: '', signal: AbortSignal.timeout(20) })).rejects.toThrow(
      'aborted',
    );
  });
});

test('lanes keep their bounds, leave room for another host when many hang, and drain', async () => {
  const lanes = new ReceiverLanes();
  let release = () => {};
  const released = new Promise<void>((resolve) => {
    release = resolve;
  });
  const job = vi.fn(() => released);
  const added = range(20).map((host) => range(1100).filter(() => lanes.add(`host-${host}`, job)).length);
  expect(added[0]).toBe(1032);
  expect(lanes.runningCount).toBe(256 + 12);
  expect(lanes.waitingCount).toBeLessThan(10_020);

  const prompt = vi.fn(async () => {});
  range(2).map(() => lanes.add('prompt', prompt));
  await expect.poll(() => prompt.mock.calls.length).toBe(2);
  release();
  await expect.poll(() => lanes.runningCount + lanes.waitingCount).toBe(0);
  expect(job).toHaveBeenCalledTimes(added.reduce((sum, count) => sum + count));
});

describe('signatures', () => {
  const body = '{"data":{"workflowId":"é"}}';
  const sign = (sentMs = Date.now()) => signedHeaders(['old', 'new'], { id: 'msg_1', namespace: 'shop', body, sentMs });
  const secret = namespaceSecret('new', 'shop');

  test('one that the standardwebhooks package made is accepted', () => {
    const headers = {
      'Webhook-Id': 'msg_1',
      'Webhook-Timestamp': '1700000000',
      'Webhook-Signature': 'v1,FUa7IGS0REcWal/evtbL5xU3o/PAENIzuatIU7zZSyY=',
    };
    const itsSecret = `whsec_${btoa('0123456789abcdef'.repeat(2))}`;
    expect(verifyCompletionHook({ body, headers, secret: itsSecret, tolerance: '100 years' }).data.workflowId).toBe(
      'é',
    );
  });

  test('either secret verifies during a rotation', () => {
    for (const each of [secret, namespaceSecret('old', 'shop'), [namespaceSecret('older', 'shop'), secret]]) {
      const call = { body: Buffer.from(body), headers: new Headers(sign()), secret: each };
      expect(verifyCompletionHook(call)).toEqual(JSON.parse(body));
    }
  });

  test.each([
    ["another namespace's secret", { secret: namespaceSecret('new', 'bank') }],
    ['a changed body', { body: `${body} ` }],
    ['a changed id', { headers: { ...sign(), 'webhook-id': 'msg_2' } }],
    ['a short signature', { headers: { ...sign(), 'webhook-signature': 'v1,' } }],
    ['an old timestamp', { headers: sign(Date.now() - 400_000) }],
    ['a timestamp to come', { headers: sign(Date.now() + 3_600_000) }],
    ['no headers', { headers: {} }],
  ])('a call is refused with %s', (_name, change) => {
    expect(() => verifyCompletionHook({ body, headers: sign(), secret, ...change })).toThrow(
      CompletionHookVerificationError,
    );
  });

  test("the receiver's own mistakes are told apart from a forgery", () => {
    expect(() => verifyCompletionHook({ body, headers: sign(), secret: '' })).toThrow(TypeError);
    expect(() => verifyCompletionHook({ body: JSON.parse(body), headers: sign(), secret })).toThrow(TypeError);
  });
});
