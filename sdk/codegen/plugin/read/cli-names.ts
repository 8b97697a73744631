// Makes sure that each name of a command or a flag can be typed, and means one thing.
import { type Naming, namesOf } from '../../cli/spec.ts';
import type { Problems, Source } from '../problems.ts';

/** The names that something in a schema asks for. */
export interface Claim<Named extends Naming = Naming> {
  readonly naming: Named;
  readonly source: Source;
  /** What errors call it. */
  readonly owner: string;
}

interface Obstacles<Named> {
  readonly builtIn: readonly string[];
  /** Names that are expected to be met, and so earn no warning. */
  readonly taken?: readonly string[];
  rename(name: string, naming: Named): string;
}

const TYPEABLE = /^[^-=\s\p{C}][^=\s\p{C}]*$/u;
const OPTIONS = { program: '(temporal.v1.cli)', command: 'its cli option', flag: '(temporal.v1.field).cli' } as const;

type Subject = keyof typeof OPTIONS;

export function checkNames(what: Subject, claims: readonly Claim[], problems: Problems): void {
  const owners = new Map<string, string>();
  for (const { naming, source, owner } of claims) {
    for (const name of new Set(namesOf(naming))) {
      const subject = describe(what, name, owner);
      const rival = owners.get(name);
      if (!TYPEABLE.test(name)) {
        const remedy = `In ${OPTIONS[what]}, give one with no leading dash, space, control character or "=".`;
        problems.error(source, `${subject} cannot be typed. ${remedy}`);
      } else if (rival !== undefined) {
        problems.error(source, `${subject} is taken by ${rival}. Give one another name or alias in ${OPTIONS[what]}.`);
      }
      owners.set(name, rival ?? owner);
    }
  }
}

/**
 * A name that is in use is changed until it is free, and such an alias is dropped. Meeting a built-in name is only a
 * warning, because the Go plugin generates from such a schema, and a field called `workflow_id` is common.
 */
export function keepClear<Named extends Naming>(
  what: Subject,
  claims: readonly Claim<Named>[],
  { builtIn, taken = [], rename }: Obstacles<Named>,
  problems: Problems,
): Named[] {
  const blocked = new Set([...builtIn, ...taken]);
  const used = new Set([...blocked, ...claims.flatMap(({ naming }) => namesOf(naming))]);
  return claims.map(({ naming, source, owner }) => {
    let { name } = naming;
    if (blocked.has(name)) {
      while (used.has(name)) name = rename(name, naming);
      used.add(name);
    }
    for (const lost of namesOf(naming).filter((each) => builtIn.includes(each))) {
      const outcome = lost === naming.name ? `becomes ${JSON.stringify(name)}` : 'is left out';
      const remedy = `Choose another in ${OPTIONS[what]}.`;
      problems.warn(source, `${describe(what, lost, owner)} is built in, and so ${outcome}. ${remedy}`);
    }
    const aliases = [...new Set(naming.aliases)].filter((alias) => alias !== name && !blocked.has(alias));
    return { ...naming, name, aliases: aliases.length > 0 ? aliases : undefined };
  });
}

function describe(what: Subject, name: string, owner: string): string {
  return `The ${what} name ${JSON.stringify(name)} of ${owner}`;
}
