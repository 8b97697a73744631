// Runs a grpcurl command line: with the program that GRPCURL names or, since tests may need only Node, with `buf curl`.
import { execFile } from 'node:child_process';
import { createRequire } from 'node:module';

const require = createRequire(import.meta.url);
const BUF = require.resolve('@bufbuild/buf/bin/buf');
const REFLECTION_SCHEMA = require.resolve('@grpc/reflection/build/proto/grpc/reflection/v1/reflection.proto');
const REFLECTION = 'grpc.reflection.v1.ServerReflection/ServerReflectionInfo';

export interface Printed {
  readonly succeeded: boolean;
  readonly text: string;
}

export async function grpcurl(args: string[]): Promise<Printed> {
  if (process.env.GRPCURL) return run(process.env.GRPCURL, args);
  const [plaintext, ...rest] = args;
  if (plaintext !== '-plaintext') throw new Error(`Cannot translate: grpcurl ${args.join(' ')}`);
  const data = rest[0] === '-d' ? (rest.splice(0, 2)[1] ?? '') : '{}';
  const [address, verb, symbol] = rest;
  if (verb === 'list') return bufCurl('--list-services', `http://${address}`);
  if (verb === 'describe') return describe(`http://${address}`, symbol);
  const printed = await bufCurl('-d', data, `http://${address}/${verb}`);
  return printed.succeeded ? printed : { succeeded: false, text: asGrpcurlError(printed.text) };
}

/** buf cannot describe, so this gives the descriptor that reflection sends, in which comments are plain text. */
async function describe(url: string, symbol: string | undefined): Promise<Printed> {
  const request = JSON.stringify({ fileContainingSymbol: symbol });
  const { succeeded, text } = await bufCurl('--schema', REFLECTION_SCHEMA, '-d', request, `${url}/${REFLECTION}`);
  if (!succeeded) return { succeeded, text };
  const [descriptor] = JSON.parse(text).fileDescriptorResponse.fileDescriptorProto;
  return { succeeded, text: Buffer.from(descriptor, 'base64').toString() };
}

function asGrpcurlError(text: string): string {
  const { code, message } = JSON.parse(text);
  const name = code.replace(/(?:^|_)(.)/g, (_match: string, initial: string) => initial.toUpperCase());
  return `ERROR:\n  Code: ${name}\n  Message: ${message}\n`;
}

function bufCurl(...args: string[]): Promise<Printed> {
  return bufCurlWithTls('--http2-prior-knowledge', ...args);
}

export function bufCurlWithTls(...args: string[]): Promise<Printed> {
  return run(process.execPath, [BUF, 'curl', '--protocol', 'grpc', ...args]);
}

function run(program: string, args: string[]): Promise<Printed> {
  return new Promise((resolve) => {
    execFile(program, args, (error, stdout, stderr) => {
      resolve({ succeeded: error === null, text: error === null ? stdout : stderr || error.message });
    });
  });
}
