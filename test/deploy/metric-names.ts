// Compares the names in a PromQL query with those that a server exports.
import { status } from '@grpc/grpc-js';
import { WorkflowService } from '../../proto/generated/api.ts';

/** The labels of each metric. */
export type Exported = ReadonlyMap<string, ReadonlySet<string>>;

const TARGET_LABELS = ['job', 'instance'];
const LABEL_VALUES: Readonly<Record<string, readonly string[]>> = {
  code: Object.keys(status),
  method: Object.keys(WorkflowService.methods),
};
const GROUPING = /\b(?:by|without|on|ignoring) \(([^)]*)\)/g;
/** A name that no bracket follows, with its selector if it has one. */
const SERIES = /(?<![\w.$])(?!(?:and|or|unless)\b)([a-z_]\w*)\b(?! *\()(?:\{([^}]*)\})?/gi;

/** Reads Prometheus text, and adds what Prometheus itself would. A histogram is also known by its bare name. */
export function readExported(text: string): Exported {
  const exported = new Map([['up', new Set(TARGET_LABELS)]]);
  for (const [, name = '', selector = ''] of text.matchAll(/^(\w+)(?:\{(.*)\})? /gm)) {
    const labels = new Set([...TARGET_LABELS, ...readSelector(selector).keys()]);
    exported.set(name, labels);
    if (name.endsWith('_count')) exported.set(name.replace(/_count$/, ''), labels);
  }
  return exported;
}

/** `shownLabels` are those that a legend or a message takes from the query's result. */
export function findUnknownNames(exported: Exported, query: string, shownLabels: readonly string[] = []): string[] {
  const grouped = [...query.matchAll(GROUPING)].flatMap(([, labels = '']) => labels.split(/, */));
  const series = [...query.replace(GROUPING, '').matchAll(SERIES)];
  if (series.length === 0) return [`no metric in ${query}`];
  const dropped = grouped.length === 0 ? [] : shownLabels.filter((label) => !grouped.includes(label));
  const unknown = series.flatMap(([, name = '', selector = '']) => {
    const labels = exported.get(name);
    if (labels === undefined) return [name];
    const selected = readSelector(selector);
    const wrongLabels = [...selected.keys(), ...grouped, ...shownLabels].filter((label) => !labels.has(label));
    const wrongValues = [...selected].flatMap(([label, values]) =>
      values.filter((value) => LABEL_VALUES[label]?.includes(value) === false).map((value) => `${label}=${value}`),
    );
    return [...wrongLabels, ...wrongValues].map((part) => `${name}{${part}}`);
  });
  return [...unknown, ...dropped.map((label) => `${label} is grouped away`)];
}

/** The values that each label is compared with. The docs name labels with none, as in `{method,code}`. */
function readSelector(selector: string): Map<string, string[]> {
  const matchers = [...selector.matchAll(/(\w+)(?:[=!~]+"([^"]*)")?/g)];
  return new Map(matchers.map(([, label = '', values]) => [label, values?.split('|') ?? []]));
}
