import { statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { type DataConverter, defaultDataConverter, type LoadedDataConverter } from '../common/data-converter.ts';
import { errorMessage, ValueError } from '../common/errors.ts';
import { loadModule } from './load-module.ts';

const EXTENSIONS = ['.js', '.ts', '.cjs', '.mjs', '.cts', '.mts'];
const METHODS = {
  payloadConverter: ['toPayload', 'fromPayload'],
  failureConverter: ['errorToFailure', 'failureToError'],
} as const;

type ConverterName = keyof typeof METHODS;

/** A converter that is loaded already, as a client may be given, is taken as it is. */
export function loadDataConverter(options: DataConverter | LoadedDataConverter = {}): LoadedDataConverter {
  if ('externalStorage' in options && options.externalStorage !== undefined) {
    throw new ValueError('dataConverter.externalStorage is not supported. Store large payloads with a payload codec.');
  }
  const payloadCodecs = options.payloadCodecs ?? [];
  if (!Array.isArray(payloadCodecs) || !payloadCodecs.every((codec) => hasMethods(codec, ['encode', 'decode']))) {
    throw new ValueError('dataConverter.payloadCodecs must be an array of objects with encode and decode methods.');
  }
  return {
    payloadConverter: loadConverter(options, 'payloadConverter'),
    failureConverter: loadConverter(options, 'failureConverter'),
    payloadCodecs,
  };
}

function loadConverter<Name extends ConverterName>(
  options: DataConverter & Partial<LoadedDataConverter>,
  name: Name,
): LoadedDataConverter[Name] {
  const optionName = `${name as ConverterName}Path` as const;
  const path = options[optionName];
  if (!path) return (options[name] ?? defaultDataConverter[name]) as LoadedDataConverter[Name];
  const file = resolveModulePath(path, optionName);
  let exports: Partial<LoadedDataConverter> | undefined;
  try {
    exports = loadModule(file) as Partial<LoadedDataConverter> | undefined;
  } catch (error) {
    throw new ValueError(`The ${optionName} ${file} could not be loaded: ${errorMessage(error)}`, error);
  }
  const converter = exports?.[name];
  if (!hasMethods(converter, METHODS[name])) {
    throw new ValueError(`${file} must export \`${name}\`, an object with ${METHODS[name].join(' and ')} methods.`);
  }
  return converter as LoadedDataConverter[Name];
}

/** The file meant by a path or file URL, with or without its extension, or by a package's name. */
export function resolveModulePath(path: string, optionName: string): string {
  const base = path.startsWith('file:') ? fileURLToPath(path) : resolve(path);
  const candidates = [
    base,
    ...EXTENSIONS.map((extension) => base + extension),
    // TypeScript has its users name a source file by the name that it will be compiled to.
    base.replace(/\.([cm]?)js$/, '.$1ts'),
    ...EXTENSIONS.map((extension) => join(base, `index${extension}`)),
  ];
  const file = candidates.find(isFile) ?? resolvePackage(path);
  if (file !== undefined) return file;
  throw new ValueError(`Could not find a file at the ${optionName} '${path}'. Give the module's absolute path.`);
}

function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

function resolvePackage(name: string): string | undefined {
  try {
    return createRequire(resolve('index.js')).resolve(name);
  } catch {
    return undefined;
  }
}

function hasMethods(value: unknown, methods: readonly string[]): boolean {
  return methods.every((method) => typeof (value as Record<string, unknown> | undefined)?.[method] === 'function');
}
