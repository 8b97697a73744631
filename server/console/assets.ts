// The files of the console, which the build bundles. Each is read when it is first asked for.
import { hash } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import type { IncomingHttpHeaders } from 'node:http';
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import { packagePath } from '../../proto/package-files.ts';
import type { Reply } from './reply.ts';

const NOT_MODIFIED = 304;

interface Content {
  readonly plain: Buffer;
  readonly zipped: Buffer;
  readonly tag: string;
}

class Asset {
  readonly #file: string;
  readonly #type: string;
  #content: Content | undefined;

  constructor(file: string, type: string) {
    this.#file = file;
    this.#type = type;
  }

  async reply(request: IncomingHttpHeaders): Promise<Reply> {
    this.#content ??= await this.#read();
    const { plain, zipped, tag } = this.#content;
    // A browser asks each time whether its copy is good, so an upgrade shows at the next load.
    const headers = { 'content-type': this.#type, 'cache-control': 'no-cache', etag: tag, vary: 'accept-encoding' };
    if (request['if-none-match'] === tag) return { status: NOT_MODIFIED, body: '', headers };
    if (!request['accept-encoding']?.includes('gzip')) return { status: 200, body: plain, headers };
    return { status: 200, body: zipped, headers: { 'content-encoding': 'gzip', ...headers } };
  }

  async #read(): Promise<Content> {
    const plain = await readFile(packagePath(`dist/console/${this.#file}`));
    return { plain, zipped: await promisify(gzip)(plain), tag: `W/"${hash('sha256', plain).slice(0, 32)}"` };
  }
}

/** By path. The console's pages are all in the fragment of its address, so it also works below a proxy's prefix. */
export const ASSETS: ReadonlyMap<string, Asset> = new Map([
  ['/', new Asset('index.html', 'text/html; charset=utf-8')],
  ['/console.js', new Asset('console.js', 'text/javascript; charset=utf-8')],
  ['/console.css', new Asset('console.css', 'text/css; charset=utf-8')],
  ['/icon.svg', new Asset('icon.svg', 'image/svg+xml')],
]);
