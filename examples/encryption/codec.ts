import { createCipheriv, createDecipheriv, randomBytes } from 'node:crypto';
import type { Payload, PayloadCodec } from 'perdure/common';
import { decode, encode } from 'perdure/common/encoding';
import { temporal } from 'perdure/proto';

const ENCODING = 'binary/encrypted';
const KEY_ID = 'encryption-key-id';
const NONCE_BYTES = 12;
const TAG_BYTES = 16;
const WirePayload = temporal.api.common.v1.Payload;

export interface Keyring {
  /** The key that encrypts. */
  currentId: string;
  /** Keys of 32 bytes. Keep each one for as long as a history that it encrypted is kept. */
  readonly keys: Map<string, Uint8Array>;
}

/** AES-256-GCM. Each payload names its key, and its data is the nonce, the ciphertext and the tag. */
export class EncryptionCodec implements PayloadCodec {
  readonly #keyring: Keyring;

  constructor(keyring: Keyring) {
    this.#keyring = keyring;
  }

  async encode(payloads: Payload[]): Promise<Payload[]> {
    return payloads.map((payload) => this.#encrypt(payload));
  }

  async decode(payloads: Payload[]): Promise<Payload[]> {
    // Payloads from before the codec was added must still be read.
    const isEncrypted = (payload: Payload): boolean => decode(payload.metadata?.encoding) === ENCODING;
    return payloads.map((payload) => (isEncrypted(payload) ? this.#decrypt(payload) : payload));
  }

  #encrypt(payload: Payload): Payload {
    const { currentId } = this.#keyring;
    const nonce = randomBytes(NONCE_BYTES);
    const cipher = createCipheriv('aes-256-gcm', this.#key(currentId), nonce);
    const ciphertext = Buffer.concat([cipher.update(WirePayload.encode(payload).finish()), cipher.final()]);
    return {
      metadata: { encoding: encode(ENCODING), [KEY_ID]: encode(currentId) },
      data: Buffer.concat([nonce, ciphertext, cipher.getAuthTag()]),
    };
  }

  #decrypt({ metadata, data = new Uint8Array() }: Payload): Payload {
    const key = this.#key(decode(metadata?.[KEY_ID]));
    const decipher = createDecipheriv('aes-256-gcm', key, data.subarray(0, NONCE_BYTES), { authTagLength: TAG_BYTES });
    decipher.setAuthTag(data.subarray(-TAG_BYTES));
    const ciphertext = data.subarray(NONCE_BYTES, -TAG_BYTES);
    return WirePayload.decode(Buffer.concat([decipher.update(ciphertext), decipher.final()]));
  }

  #key(id: string): Uint8Array {
    const key = this.#keyring.keys.get(id);
    if (key === undefined) throw new Error(`The keyring has no key "${id}". Add it to every client and worker.`);
    return key;
  }
}
