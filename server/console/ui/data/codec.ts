// Has a codec server decode the payloads that the admin API could not show as JSON. The keys stay with that server.
import { base64Decode, base64Encode } from '@bufbuild/protobuf/wire';
import { codecToken } from './preferences.ts';
import { useSession } from './session.ts';
import { useLoad } from './use-load.ts';

/** An object of strings that begins so. It cannot match inside a string, where quotation marks are escaped. */
const ENCODED = /\{"@encoding":"[^"\\]*(?:\\.[^"\\]*)*"(?:,"@[^"\\]*":"[^"\\]*(?:\\.[^"\\]*)*")+\}/g;
const BINARY_PREFIX = '@base64:';

/** As codec servers take it, in base64. */
interface Payload {
  readonly metadata?: Readonly<Record<string, string>>;
  readonly data?: string;
}

export interface Decoded {
  readonly json: string;
  /** Why payloads in it are still encoded. */
  readonly remark?: string;
}

export function useDecoded(json: string): Decoded {
  const { codecServer, namespace } = useSession();
  const isEncoded = json.search(ENCODED) !== -1;
  const { data, error } = useLoad(
    async (last?: string) => last ?? (isEncoded && codecServer ? await decode(json, codecServer, namespace) : json),
    { keys: [isEncoded && json] },
  );
  if (!isEncoded) return { json };
  if (codecServer === undefined)
    return { json, remark: 'This is not JSON. To decode it, start the server with --codec-server.' };
  return { json: data ?? json, remark: error?.message ?? (data === undefined ? 'Decoding…' : undefined) };
}

async function decode(json: string, codecServer: string, namespace: string): Promise<string> {
  const payloads = [...json.matchAll(ENCODED)].map(([text]) => toPayload(JSON.parse(text)));
  const headers: Record<string, string> = { 'content-type': 'application/json', 'x-namespace': namespace };
  // Never the credential for Perdure, which would let that server act as the user.
  if (codecToken.get() !== '') headers.authorization = `Bearer ${codecToken.get()}`;
  const request = { method: 'POST', headers, body: JSON.stringify({ payloads }) };
  const reply = await fetch(`${codecServer}/decode`, request).catch(() => {
    throw new Error(
      `The codec server ${codecServer} does not answer, or does not allow the origin ${location.origin}.`,
    );
  });
  if (!reply.ok) throw new Error(`The codec server answered with status ${reply.status}. Check the token in Settings.`);
  const decoded: Payload[] = (await reply.json()).payloads ?? [];
  if (decoded.length !== payloads.length) throw new Error('The codec server did not return one payload for each.');
  return json.replace(ENCODED, () => textOf(decoded.shift() as Payload));
}

function toPayload({ '@base64': data, ...members }: Record<string, string>): Payload {
  const metadata = Object.entries(members).map(([name, text]) =>
    name.startsWith(BINARY_PREFIX)
      ? [name.slice(BINARY_PREFIX.length), text]
      : [name.slice(1), base64Encode(new TextEncoder().encode(text))],
  );
  return { metadata: Object.fromEntries(metadata), data };
}

function textOf({ metadata, data = '' }: Payload): string {
  const read = (base64: string): string => new TextDecoder().decode(base64Decode(base64));
  const encoding = read(metadata?.encoding ?? '');
  if (encoding === 'binary/null') return 'null';
  if (encoding.startsWith('json/') && isJson(read(data))) return read(data);
  return JSON.stringify({ '@encoding': encoding, '@base64': data });
}

function isJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}
