// Makes stacks in the sandbox list users' frames only, at their places in the source files.
import { SourceMap } from 'node:module';

export const BUNDLE_FILE = 'workflow-bundle.js';

const MAP_COMMENT = '//# sourceMappingURL=data:application/json;base64,';
const LOCATION = /workflow-bundle\.js:(\d+):(\d+)/;

export function stackFormatterFor(code: string): (error: unknown, sites: NodeJS.CallSite[]) => string {
  // Most workers never format a stack, and parsing the map takes a while.
  let map: SourceMap | undefined;
  const locate = (generated: string, line: string, column: string): string => {
    map ??= readSourceMap(code);
    const entry = map.findEntry(Number(line) - 1, Number(column) - 1);
    if (!('originalSource' in entry) || entry.originalSource === undefined) return generated;
    return `${entry.originalSource}:${entry.originalLine + 1}:${entry.originalColumn + 1}`;
  };
  return (error, sites) => {
    const own = sites.filter((site) => site.getFileName() === BUNDLE_FILE);
    const frames = own.map((site) => `    at ${String(site).replace(LOCATION, locate)}`);
    return [headingOf(error), ...frames].join('\n');
  };
}

function readSourceMap(code: string): SourceMap {
  const start = code.lastIndexOf(MAP_COMMENT);
  const json =
    start === -1 ? '{"sources":[],"mappings":""}' : Buffer.from(code.slice(start + MAP_COMMENT.length), 'base64');
  return new SourceMap(JSON.parse(json.toString()));
}

function headingOf(error: unknown): string {
  try {
    return Error.prototype.toString.call(error);
  } catch {
    return 'Error';
  }
}
