import type { Problems } from './problems.ts';

export interface Parameters {
  cliEnabled: boolean;
  cliCategories: boolean;
  enableXns: boolean;
  acronyms: string[];
}

const SWITCHES = { 'cli-enabled': 'cliEnabled', 'cli-categories': 'cliCategories', 'enable-xns': 'enableXns' } as const;
/** Parameters of the Go plugin that change nothing here. They are accepted so that a list of them can be pasted. */
const IGNORED = new Set([
  'cli-v3',
  'disable-workflow-input-rename',
  'docs-filename',
  'docs-index',
  'docs-template',
  'enable-codec',
  'enable-debug-logging',
  'enable-patch-support',
  'module-map',
  'nexus-exclude-operation-tags',
  'nexus-exclude-service-tags',
  'nexus-include-operation-tags',
  'nexus-include-service-tags',
  'patches',
  'paths',
  'workflow-update-enabled',
]);
const IMPORT_MAPPING = /^M.+\.proto$/;
/** Parameters that ask for output which is not made. */
const UNMADE = { nexus: 'Perdure has no Nexus', 'docs-out': 'no documentation is generated' };

export function readParameters(given: readonly { key: string; value: string }[], problems: Problems): Parameters {
  const parameters: Parameters = { cliEnabled: false, cliCategories: true, enableXns: false, acronyms: [] };
  for (const { key, value } of given) {
    if (Object.hasOwn(SWITCHES, key)) {
      parameters[SWITCHES[key as keyof typeof SWITCHES]] = readSwitch(key, value, problems);
    } else if (key === 'ignore-acronyms') {
      parameters.acronyms.push(...value.split(';').filter((acronym) => acronym !== ''));
    } else if (Object.hasOwn(UNMADE, key)) {
      const reason = UNMADE[key as keyof typeof UNMADE];
      if (value !== 'false') problems.warnings.add(`The parameter ${key} has no effect: ${reason}.`);
    } else if (!IGNORED.has(key) && !IMPORT_MAPPING.test(key)) {
      const known = [...Object.keys(SWITCHES), 'ignore-acronyms'].join(', ');
      problems.errors.add(
        `The parameter ${JSON.stringify(key)} is unknown. Use ${known}, or those of protoc-gen-es, such as target.`,
      );
    }
  }
  return parameters;
}

/** In Go's spellings. A key without a value is on. */
function readSwitch(key: string, value: string, problems: Problems): boolean {
  if (/^(|1|t|true)$/i.test(value)) return true;
  if (!/^(0|f|false)$/i.test(value)) {
    problems.errors.add(`The parameter ${key} is ${JSON.stringify(value)}. Give it true or false.`);
  }
  return false;
}
