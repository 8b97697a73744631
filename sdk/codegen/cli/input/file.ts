// Reads a file as text, in whichever Unicode encoding an editor or a shell saved it.
import { createReadStream } from 'node:fs';
import { homedir } from 'node:os';
import { buffer } from 'node:stream/consumers';
import { ValueError } from '../../../common/errors.ts';
import type { Environment } from '../types.ts';

const MAX_FILE_MIB = 64;
const MAX_FILE_BYTES = MAX_FILE_MIB * 2 ** 20;

const REMEDIES: Readonly<Record<string, string>> = {
  ENOENT: 'There is no such file. Check the path.',
  EISDIR: 'It is a folder. Name a file.',
  EACCES: 'Permission to read it is denied. Check its owner and mode.',
};

export async function readTextFile(path: string, env: Environment): Promise<string> {
  // A shell leaves the tilde of `--input-file=~/x` as it is.
  const expanded = path.replace(/^~(?=$|[/\\])/, () => env.HOME || homedir());
  const bytes = await readBytes(expanded);
  if (bytes.length > MAX_FILE_BYTES) {
    throw new ValueError(`It is over ${MAX_FILE_MIB} MiB. Store the data elsewhere and pass a reference.`);
  }
  return decodeText(bytes);
}

/** One byte past the limit at most, since a pipe has no size to ask for. */
async function readBytes(path: string): Promise<Buffer> {
  try {
    return await buffer(createReadStream(path, { end: MAX_FILE_BYTES }));
  } catch (error) {
    const { code = '', message } = error as NodeJS.ErrnoException;
    throw new ValueError(REMEDIES[code] ?? `It cannot be read (${message}). Check the path.`);
  }
}

/** Drops a byte-order mark. A legacy code page is refused, because nothing in a file says which one it is. */
function decodeText(bytes: Buffer): string {
  const encoding = detectEncoding(bytes);
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    throw new ValueError(`It is not valid ${encoding.toUpperCase()}. Save it as UTF-8.`);
  }
}

/** JSON begins with an ASCII character, so even without a mark the zero bytes give the encoding away. */
function detectEncoding(bytes: Buffer): string {
  const start = bytes.toString('hex', 0, 4);
  if (/^(0000....|fffe0000|..000000)$/.test(start)) throw new ValueError('It is UTF-32. Save it as UTF-8.');
  if (/^(feff|00)/.test(start)) return 'utf-16be';
  return /^(fffe|..00)/.test(start) ? 'utf-16le' : 'utf-8';
}
