// The transcripts that Temporal gave, a file per subject. `npm run test:interop -- --record` writes them.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';

const HEADING = '=== ';

function fileOf(subject: string): URL {
  return new URL(`expected/${subject}.txt`, import.meta.url);
}

/** Transcripts by scenario name. */
export function readRecordings(subject: string): Map<string, string> {
  const text = existsSync(fileOf(subject)) ? readFileSync(fileOf(subject), 'utf8') : '';
  const sections = text.split(new RegExp(`^${HEADING}`, 'm')).slice(1);
  return new Map(
    sections.map((section) => {
      const [name = '', ...lines] = section.trimEnd().split(/\r?\n/);
      return [name, lines.join('\n')];
    }),
  );
}

export function writeRecordings(subject: string, transcripts: ReadonlyMap<string, string>): void {
  const sections = [...transcripts].map(([name, transcript]) => `${HEADING}${name}\n${transcript}\n`);
  writeFileSync(fileOf(subject), sections.join('\n'));
}
