import { describeValue } from '../../common/describe-value.ts';
import { ValueError } from '../../common/errors.ts';

/** Checks an option whose type plain JavaScript does not enforce. */
export function oneOf<Choice extends string>(
  choices: Readonly<Record<string, Choice | undefined>>,
  value: string,
  optionName: string,
): Choice {
  const choice = Object.hasOwn(choices, value) ? choices[value] : undefined;
  if (choice !== undefined) return choice;
  const names = new Set(Object.values(choices).filter((each) => each !== undefined));
  throw new ValueError(`${optionName} is ${describeValue(value)}. Use one of ${[...names].join(', ')}.`);
}
