// What the user reads when the command fails.
import { inspect } from 'node:util';
import { StartupError } from '../common/startup-error.ts';

/** One sentence for what the user can mend, and the whole stack for a fault of ours. */
export function describeFailure(error: unknown): string {
  return error instanceof StartupError ? error.message : hidePasswords(inspect(error));
}

/** Turns commander's "error: unknown option '--prot'\n(Did you mean --port?)" into one sentence. */
export function describeUsageError(text: string): string {
  const [firstLine = '', ...rest] = hidePasswords(text).trim().split('\n');
  const problem = firstLine.replace(/^error: (.)/, (_match, initial: string) => initial.toUpperCase());
  const suggestion = /\(Did you mean (.*)\?\)/.exec(rest.join(' '))?.[1];
  if (suggestion !== undefined) return `${problem}; did you mean ${suggestion}?`;
  if (problem.includes(' is invalid. ')) return problem.replace(' is invalid. ', ' is invalid; ');
  return `${problem.replace(/\.$/, '').replace('. Expected', ': expected')}; see --help.`;
}

/** A misspelt flag is echoed together with its value, which may be a database URL, an API key or a token. */
function hidePasswords(text: string): string {
  return text
    .replace(/:\/\/.*@/g, '://***@')
    .replace(/password=[^&']*/gi, 'password=***')
    .replace(/\b(pdk_|eyJ)[\w.-]+/g, '$1***');
}
