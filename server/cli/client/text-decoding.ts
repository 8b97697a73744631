// Turns a file's bytes into text, in whichever Unicode encoding an editor or a shell saved it.
import { CommandError } from './command-error.ts';

type Encoding = 'utf-8' | 'utf-16le' | 'utf-16be';

/** Drops a byte-order mark. A legacy code page is refused, because nothing in a file says which one it is. */
export function decodeText(bytes: Buffer, source: string): string {
  const encoding = detectEncoding(bytes, source);
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    const before = textBeforeFault(bytes, encoding);
    const place = describePlace(before, before.length);
    throw new CommandError(`${source} is not valid ${encoding.toUpperCase()} at ${place}; save it as UTF-8.`);
  }
}

/** As editors count: from 1, in characters, with any kind of line ending. */
export function describePlace(text: string, offset: number): string {
  const lines = text.slice(0, offset).split(/\r\n|\r|\n/);
  return `line ${lines.length}, column ${[...(lines.at(-1) ?? '')].length + 1}`;
}

/** JSON begins with an ASCII character, so even without a mark the zero bytes give the encoding away. */
function detectEncoding(bytes: Buffer, source: string): Encoding {
  const start = bytes.toString('hex', 0, 4);
  if (/^(0000....|fffe0000|..000000)$/.test(start)) throw new CommandError(`${source} is UTF-32; save it as UTF-8.`);
  if (/^(feff|00)/.test(start)) return 'utf-16be';
  if (/^(fffe|..00)/.test(start)) return 'utf-16le';
  return 'utf-8';
}

/** The decoder does not say where it failed, so this searches for the longest start that it accepts. */
function textBeforeFault(bytes: Buffer, encoding: Encoding): string {
  let text = '';
  let accepted = 0;
  let refused = bytes.length + 1;
  while (refused - accepted > 1) {
    const length = Math.floor((accepted + refused) / 2);
    try {
      text = new TextDecoder(encoding, { fatal: true }).decode(bytes.subarray(0, length), { stream: true });
      accepted = length;
    } catch {
      refused = length;
    }
  }
  return text;
}
